"""The bundled examples. Each is a folder with a project file and its data."""

from pathlib import Path

from data.errors import InputError

__all__ = ["EXAMPLES", "example_folder", "init_project"]

EXAMPLES = ("seven-forks", "pumped", "mattmark", "waitaki", "iguacu")
BORROWED = {"pumped": ("seven-forks", ("solar.csv.gz", "LICENSE-pvanalytics.txt"))}
"""Files that an example reads from another's folder."""


def example_folder(name: str = EXAMPLES[0]) -> Path:
    if name not in EXAMPLES:
        raise InputError(f'there is no example "{name}"; use one of: {", ".join(EXAMPLES)}')
    return Path(__file__).parent / name


def init_project(folder: Path, name: str = EXAMPLES[0]) -> Path:
    """Copy an example into a folder, and return its project file. Nothing is copied if a name is taken."""
    sources = sorted(path for path in example_folder(name).iterdir() if path.is_file())
    lender, borrowed = BORROWED.get(name, (name, ()))
    sources += [example_folder(lender) / file for file in borrowed]
    try:
        present = {path.name for path in folder.iterdir()} if folder.exists() else set()
        if taken := [source.name for source in sources if source.name in present]:
            raise InputError(
                f"{folder} already has {', '.join(taken)}; nothing was changed; choose a new folder"
            )
        folder.mkdir(parents=True, exist_ok=True)
        for source in sources:
            content = source.read_bytes()
            if source.suffix == ".toml":
                content = content.replace(f"../{lender}/".encode(), b"")
            with (folder / source.name).open("xb") as copy:
                copy.write(content)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose a folder that you may write to") from None
    return folder / "sunweir.toml"
