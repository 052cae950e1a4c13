def command() -> None:
    """List the bundled models."""
    from identify.api.catalogue import models

    titles = models()
    width = max(map(len, titles))
    for name, title in titles.items():
        print(f"{name:{width}}  {title}")
