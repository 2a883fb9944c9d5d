"""Files that are no table of ours, named for what they are, with the way to make one."""

import re

from raillcc.errors import InputError

_TO_CSV = ".to_csv('table.csv', index=False)"
_EXPORT = "Export the table from it as CSV."
# By how the file begins: what it is, and the pandas function that reads it.
_SIGNATURES = {
    rb"PAR1": ("a Parquet file", "read_parquet"),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", "read_feather"),
    rb"ORC[\x00-\x1f]": ("an ORC file", "read_orc"),
    rb"<stata_dta>": ("a Stata file", "read_stata"),
    rb"\$FL[23]@": ("an SPSS file", "read_spss"),
    rb"\x00{12}\xc2\xea\x81\x60": ("a SAS file", "read_sas"),
    rb"\x80[\x02-\x05]": ("a Python pickle", ""),
    rb"SQLite format 3": ("an SQLite database or GeoPackage", ""),
    rb"\x00\x01\x00\x00Standard ": ("an Access database", ""),
    rb"\x89HDF|CDF[\x01\x02\x05]": ("an HDF5 or NetCDF file", ""),
    rb"RD[XA][23]\n|X\n\x00": ("an R data file", ""),
    rb"\x00\x00\x27\x0a": ("a shapefile", ""),
    rb"\s*%PDF": ("a PDF document", ""),
}
_ARCHIVES = rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd"


def refuse_binary(name: str, data: bytes) -> None:
    """Refuse a file whose first bytes show another format."""
    if re.match(_ARCHIVES, data):
        raise InputError(f"{name} is an archive that we cannot open. Unpack it, or zip it.")
    for signature, (what, reader) in _SIGNATURES.items():
        if re.match(signature, data[:200]):
            advice = f"Make it CSV with `pd.{reader}({name!r}){_TO_CSV}`." if reader else _EXPORT
            raise InputError(f"{name} is {what}, and not a table that we read. {advice}")


def refuse_markup(name: str, text: str) -> None:
    """Refuse text that is a web page, XML or JSON, or that is no text at all."""
    if re.match(r"\s*(<|MIME-Version)", text):
        raise InputError(
            f"{name} is a web page or XML, whatever its name says. Open it in Excel or "
            "LibreOffice, and use Save As to make it an .xlsx workbook or a CSV file."
        )
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        raise InputError(f"{name} is JSON, and not a table that we read. {_from_json(name, text)}")
    if "\x00" in text:
        raise InputError(f"{name} is not a table. Give CSV, TSV or an Excel workbook.")


def _from_json(name: str, text: str) -> str:
    options = "dtype=False, convert_dates=False"  # so that names keep their zeros
    if re.match(r"\s*\[", text):
        return f"Make it CSV with `pd.read_json({name!r}, {options}){_TO_CSV}`."
    if re.match(r"\s*\{[^\n]*\}\s*\n\s*\{", text):
        return f"Make it CSV with `pd.read_json({name!r}, lines=True, {options}){_TO_CSV}`."
    return "Make a table of its records with pandas' `json_normalize`, and save that as CSV."
