"""File suffixes that promise a format, so that nothing else is written under them."""

from pathlib import Path

from hidm.support.errors import HidmError

_OF_A_FORMAT = frozenset(
    {".xlsx", ".xlsm", ".xls", ".ods", ".docx", ".pdf", ".html", ".png", ".jpg", ".svg", ".wav"}
    | {".mat", ".npy", ".npz", ".h5", ".hdf5", ".parquet", ".feather", ".pkl", ".pickle", ".pt"}
    | {".csv", ".tsv", ".json", ".xml", ".yaml", ".yml", ".toml", ".coe", ".mif", ".vcd"}
    | {".zip", ".gz", ".bz2", ".xz", ".zst", ".7z", ".tar"}
    | {".m", ".py", ".c", ".h", ".v", ".sv", ".vhd"}
)


def check_suffix(path: Path, own: str, fix: str = "") -> None:
    """Refuse to write the format whose suffix is `own` under the suffix of another."""
    suffix = path.suffix.lower()
    if suffix != own and suffix in _OF_A_FORMAT:
        raise HidmError(f"{path} would not be a {suffix} file: {fix or f'name it {own}'}")
