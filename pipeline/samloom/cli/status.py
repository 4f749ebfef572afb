import json
import textwrap
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from samloom.cli._options import OUT, Json, Out

if TYPE_CHECKING:
    from samloom.operations.status import Status
    from samloom.recipe.keys import Schedule


def command(
    out: Out = OUT,
    max_age: Annotated[
        float | None,
        Option(
            metavar="HOURS",
            min=0,
            max=1e6,
            help="Report a problem if no run has succeeded within this many hours.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Show each recipe's current bundle, last success and failure, holds and next run.

    The command exits with 0 if all is well, 1 if a recipe needs attention, and 2 if there is
    nothing to show.
    """
    from samloom.core.addresses import local_path
    from samloom.operations.status import read_status

    age = None if max_age is None else timedelta(hours=max_age)
    found = read_status(local_path(out), age, _next_time)
    well = not any(status.problems for status in found)
    if as_json:
        recipes = [status.model_dump(mode="json") for status in found]
        print(json.dumps({"ok": well, "recipes": recipes}, indent=1))
    else:
        print("\n\n".join("\n".join(_lines(status)) for status in found))
    if not well:
        raise Exit(1)


def _next_time(schedule: "Schedule") -> datetime | None:
    from samloom.flows.cron import next_times
    from samloom.operations.journal import now

    return next(iter(next_times(schedule, now())), None)


def _lines(status: "Status") -> Iterator[str]:
    from samloom.operations.journal import shown

    def line(label: str, text: str, more: str | None = None) -> str:
        return f"  {label:<14}{text}" + ("\n" + textwrap.indent(more, " " * 16) if more else "")

    yield f"{status.recipe}: {'; '.join(status.problems) or 'ok'}"
    for bundle in status.bundles:
        built = f"{bundle.id}, built {shown(bundle.created)}" if bundle.created else "none"
        yield line("bundle", f"{bundle.name}: {built}", bundle.damage)
    yield line("last success", shown(status.last_success) if status.last_success else "never")
    if failure := status.last_failure:
        yield line("last failure", shown(failure.time), failure.cause)
    for hold in status.holds:
        yield line("held", f"{hold.name}: {hold.id}, since {shown(hold.since)}", hold.cause)
    if status.running_since:
        yield line("running", f"since {shown(status.running_since)}")
    if status.next_run:
        condition = "" if status.served else ", if `samloom serve` is started"
        yield line("next run", shown(status.next_run) + condition)
