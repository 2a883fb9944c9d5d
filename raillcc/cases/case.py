"""What a case file says. docs/cases.md describes each key."""

from pathlib import Path, PurePosixPath
from typing import Annotated, Any
from urllib.parse import urlparse

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from raillcc.bundle import DATA
from raillcc.errors import InputError, suggestion
from raillcc.files.yamlfile import read_yaml

CASES = DATA / "cases"
FileName = Annotated[str, StringConstraints(pattern=r"^\w[\w .()+-]*$")]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True)


class Layout(_Part):
    """Another form of a file: the titles that show it, and the parameters that then differ."""

    header: list[str] = Field(min_length=1)
    parameters: dict[str, Any]


class File(_Part):
    """`url` may give an archive that holds the file. `sha256` is that of the file itself."""

    name: FileName
    sha256: str
    url: Annotated[str, StringConstraints(pattern=r"^(https?://.+)?$")] = ""
    layouts: list[Layout] = []

    @property
    def download_name(self) -> str:
        name = PurePosixPath(urlparse(self.url).path).name
        return name if name.endswith(".zip") else self.name


class Source(_Part):
    publisher: str
    what: str
    terms: str
    page: str
    files: list[File]

    @property
    def credit(self) -> str:
        return f"{self.what}: {self.publisher}, {self.page}. Terms: {self.terms}."


class Chapter(_Part):
    """One notebook's part in a case."""

    title: str = ""
    question: str = ""
    figure: str = ""
    omit: list[str] = []
    parameters: dict[str, Any] = {}


class Case(_Part):
    title: str
    introduction: str
    in_brief: str = ""
    sources: list[Source]
    parameters: dict[str, Any] = {}
    notebooks: dict[str, Chapter] = Field(min_length=1)

    @property
    def files(self) -> list[File]:
        return [file for source in self.sources for file in source.files]


def case_names() -> list[str]:
    return sorted(path.stem for path in CASES.glob("*.yaml"))


def find_case(name: str) -> Path:
    """A bundled case by its name, or any case file by its path."""
    if name in case_names():
        return CASES / f"{name}.yaml"
    if Path(name).is_file():
        return Path(name)
    raise InputError(f"There is no case {name!r}. {suggestion(name, case_names())}")


def read_case(path: Path) -> Case:
    try:
        return Case.model_validate(read_yaml(path))
    except ValidationError as error:
        problem = error.errors()[0]
        place = "".join(f", {part}" for part in problem["loc"])
        raise InputError(f"{path.name} is not a case file{place}: {problem['msg']}.") from None
