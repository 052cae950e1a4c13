"""The bundled models, and a spec to start from."""

from pathlib import Path

from identify.errors import IdentifyError
from identify.files import write_whole
from identify.spec.loading import bundled_folder, bundled_names, read_toml


def models() -> dict[str, str]:
    """The title of each bundled model, by the name that `load` takes.

    >>> "manski-molinari" in models()
    True
    """
    folder = bundled_folder()
    return {name: read_toml(folder / f"{name}.toml", name)[0]["title"] for name in bundled_names()}


def templates() -> dict[str, Path]:
    return {file.stem: file for file in sorted((bundled_folder() / "templates").glob("*.toml"))}


def new(path: str | Path, template: str = "survey") -> Path:
    """Write a small, commented spec to edit at `path`. An existing file is never replaced.

    `template` is where to start: "survey", "diagnostic-test" or "trial".

    >>> import identify, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     identify.load(new(f"{folder}/design.toml")).targets
    ('prevalence',)
    """
    path = Path(path)
    starts = templates()
    if template not in starts:
        raise IdentifyError(
            f'unknown template "{template}"\nThe templates are {", ".join(starts)}.'
        )
    if path.exists() or path.is_symlink():
        raise IdentifyError(f"{path}: the file exists already; choose another name")
    write_whole(path, starts[template].read_bytes())
    return path
