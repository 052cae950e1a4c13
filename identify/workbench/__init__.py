"""The page in the browser that `idbounds serve` opens. It needs the extra `web`."""
