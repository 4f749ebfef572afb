"""The keys of a recipe file, apart from the keys of each source and step."""

from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, StrictInt, ValidationInfo, field_validator, model_validator

from samloom.analysis.keys import FootprintKeys, MultiplierKeys
from samloom.core.addresses import is_address
from samloom.core.keys import Keys
from samloom.core.secrets import VARIABLE
from samloom.errors import suggest
from samloom.recipe.checks import Check

Year = Annotated[StrictInt, Field(ge=1000, le=9999)]
Share = Annotated[float, Field(ge=0, strict=True)]
Minutes = Annotated[float, Field(gt=0, le=1e6, strict=True)]
EventKind = Literal["new", "held", "failed"]


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


class YearRange(Keys):
    """A range of years. `last` is None for "latest", which is the newest year in the raw files."""

    first: Year
    last: Year | None

    @field_validator("last", mode="before")
    @classmethod
    def _latest(cls, last: Any) -> Any:
        if isinstance(last, str) and last != "latest":
            raise ValueError('must be a year, or "latest"')
        return None if last == "latest" else last

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last is not None and self.first > self.last:
            raise ValueError("`first` is after `last`")
        return self


class YearList(Keys):
    years: Annotated[list[Year], Field(min_length=1)]


class Download(Keys):
    """A raw file or archive to download, with its URL.

    Attributes
    ----------
    url
        An ``http`` or ``https`` address. It may hold ``{year}``, and a secret as ``${NAME}``.
    to
        The file's path in the raw folder. With `unpack`, the folder to unpack into.
    unpack
        Unpack a whole zip archive.
    member
        Extract only the one file of a zip archive that matches a pattern such as ``"Use_*.xlsx"``.
        This suits file names that change with each release. It cannot be combined with `unpack`.
    sha256
        The expected SHA-256 checksum of the download. A download that differs is refused. Without a
        checksum, the publisher's revisions are accepted.
    max_megabytes
        The size limit for the download, and for its unpacked contents.
    headers
        HTTP headers for the request, as in ``{ Authorization = "Bearer ${TOKEN}" }``. They are not
        sent on a redirect to another server.
    """

    url: str
    to: str
    unpack: bool = False
    member: str | None = None
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")] | None = None
    max_megabytes: Annotated[float, Field(gt=0)] = 2000
    headers: dict[Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]+$")], str] = Field(
        default_factory=dict
    )

    def __hash__(self) -> int:
        return hash((self.url, self.to))

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str) -> str:
        if not is_url(url) or not urlsplit(url).hostname:
            raise ValueError("must be an http:// or https:// address")
        return url

    @field_validator("to")
    @classmethod
    def _inside_raw(cls, to: str) -> str:
        path = PureWindowsPath(to)
        if path.anchor or not path.parts or any(part.startswith(".") for part in path.parts):
            raise ValueError("must be a path inside the raw folder")
        return path.as_posix()

    @model_validator(mode="after")
    def _one_way_to_unpack(self) -> Self:
        if self.unpack and self.member is not None:
            raise ValueError(
                "takes `unpack` for a whole archive or `member` for one file, not both"
            )
        return self


class Schedule(Keys):
    """The schedule on which `samloom serve` rebuilds a recipe.

    Attributes
    ----------
    cron
        A cron expression of minute, hour, day, month and weekday: ``"0 6 * * 1"`` is 06:00 on
        Mondays. An expression that never fires is refused. A sixth field draws a warning, since
        Prefect reads it as seconds.
    timezone
        The time zone of the cron expression, such as ``"Europe/Oslo"``.
    timeout_minutes
        The time limit of a run. A run that takes longer is killed.
    retry_minutes
        The delay before each retry after a publisher's outage. No other failure is retried before
        the next scheduled time.
    """

    cron: str
    timezone: str = "UTC"
    timeout_minutes: Minutes = 360
    retry_minutes: tuple[Minutes, ...] = (15, 60, 240)

    @field_validator("cron")
    @classmethod
    def _fields(cls, cron: str) -> str:
        if len(cron.split()) not in (5, 6) and not cron.startswith("@"):
            raise ValueError("needs minute, hour, day, month and weekday, as in '0 6 * * 1'")
        return cron

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            hint = suggest(zone, sorted(available_timezones()))
            raise ValueError(f"is not a time zone. {hint}") from None
        return zone


class Hold(Keys):
    """Limits on how far a new build may differ from the released one, as shares: 0.05 is 5%.

    Attributes
    ----------
    gdp
        The limit on the relative change in any region's GDP.
    account
        The limit on the relative change in any account's receipts. A new account exceeds any limit.
    cells
        The limit on the sum of the cells' absolute changes, over the sum of their absolute values.
    """

    gdp: Share | None = None
    account: Share | None = None
    cells: Share | None = None

    @model_validator(mode="after")
    def _some_limit(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("needs a limit: `gdp`, `account` or `cells`")
        return self


class Notify(Keys):
    """The addresses to notify about a run, and the events that trigger a notification.

    Attributes
    ----------
    urls
        One or more [apprise](https://github.com/caronc/apprise) addresses, such as ``slack://…``,
        ``mailtos://…``, or ``jsons://host/path`` for a webhook. Write a secret as ``${NAME}``.
    on
        The events to report: a build that is ``"new"``, a build that is ``"held"``, or a run that
        has ``"failed"``.
    """

    urls: Annotated[list[str], Field(min_length=1)]
    on: tuple[EventKind, ...] = ("new", "held", "failed")

    @field_validator("urls", mode="before")
    @classmethod
    def _one_or_more(cls, urls: Any) -> Any:
        return [urls] if isinstance(urls, str) else urls


class Publish(Keys):
    """The destination to which released bundles are published.

    Attributes
    ----------
    to
        A folder, relative to the recipe, or any [fsspec](https://filesystem-spec.readthedocs.io)
        address, such as ``"s3://statistics/sams"``. Each bundle goes into a subfolder with the
        bundle's name.
    options
        The arguments of the address's file system, such as ``endpoint_url``, ``key`` and
        ``secret``. Write a secret as ``${NAME}``.
    """

    to: Annotated[str, Field(min_length=1)]
    options: dict[str, Any] = Field(default_factory=dict)

    def address(self, recipe: Path) -> str:
        """Return `to`, with a relative path resolved against the folder of the `recipe`."""
        if is_address(self.to) or VARIABLE.match(self.to):
            return self.to
        return str(recipe.parent / Path(self.to).expanduser())


class RecipeFile(Keys):
    """The top level of a recipe.

    Attributes
    ----------
    description
        A description of the bundle, which is stored in the manifest.
    get_from
        Instructions for getting the raw files, which are shown when a file is missing.
    years
        Make a bundle for each year: a list, or a range such as ``{ first = 1997, last = 2020 }``,
        in which ``last`` may be ``"latest"``. See docs/how-to/recipes.md#several-years.
    benchmarks
        The years for which the source has tables. Each of `years` then starts from the nearest
        benchmark year, and a step updates that table to the year being built. See
        docs/how-to/series.md.
    source
        The data to read: a ``kind``, and that source's keys, which are in
        docs/reference/source-keys.md.
    steps
        The transformations of the SAM, in order. Each ``[[steps]]`` table has a ``step``, and that
        step's keys, which are in docs/reference/step-keys.md.
    model
        The model to calibrate. Its ``file`` is a path from the recipe's folder, or the name of a
        shipped model. With ``study``, no file is needed. Other keys override the file's, and are in
        docs/reference/model-keys.md. Without this table, the bundle holds only the SAM.
    scenarios
        Each ``[scenarios.NAME]`` is added to the model file's scenarios, or replaces the scenario
        of the same name. See docs/reference/scenario-keys.md.
    multipliers
        Store multipliers, linkages and paths in the bundle. The table may be empty. See
        docs/how-to/multipliers.md#in-a-recipe.
    footprints
        Store footprints in the bundle. The table may be empty.
    downloads
        The raw files that `samloom fetch` downloads. See
        docs/reference/scheduled-runs.md#downloads.
    schedule
        When `samloom serve` fetches and rebuilds. See
        docs/reference/scheduled-runs.md#samloom-serve.
    hold
        How far a new build may differ from the released one and still be released automatically.
        Each limit is a share, so 0.05 is 5%, and at least one is needed. See
        docs/reference/scheduled-runs.md#holds.
    checks
        The tests that the SAM must pass to be released. Each has one subject (`gdp`, `account`, or
        `row` and `col`) and one test (`value`, bounds or `sign`). See
        docs/how-to/recipes.md#data-checks.
    notify
        Where to send notifications about a run. See docs/reference/scheduled-runs.md#notifications.
    publish
        Where `run` and scheduled runs send a released bundle. See
        docs/reference/bundles.md#publishing.
    """

    description: str = ""
    get_from: str = ""
    years: Any = None
    benchmarks: tuple[Year, ...] = ()
    source: dict[str, Any]
    steps: tuple[dict[str, Any], ...] = ()
    model: dict[str, Any] | None = None
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    multipliers: MultiplierKeys | None = None
    footprints: FootprintKeys | None = None
    downloads: tuple[Download, ...] = ()
    schedule: Schedule | None = None
    hold: Hold | None = None
    checks: tuple[Check, ...] = ()
    notify: Notify | None = None
    publish: Publish | None = None

    @field_validator("steps", "downloads", "checks", mode="before")
    @classmethod
    def _list_of_tables(cls, tables: Any, info: ValidationInfo) -> Any:
        if isinstance(tables, dict):
            raise ValueError(f"needs double brackets: [[{info.field_name}]]")
        return tables
