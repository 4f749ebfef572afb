"""The run times of a recipe's cron schedule, computed as Prefect's scheduler computes them."""

import asyncio
import logging
from datetime import datetime, timedelta

from prefect.server.schemas.schedules import CronSchedule

from samloom.errors import InputError
from samloom.operations.journal import now
from samloom.recipe import Recipe
from samloom.recipe.keys import Schedule

log = logging.getLogger(__name__)


def next_times(schedule: Schedule, after: datetime, count: int = 1) -> list[datetime]:
    """Return a schedule's next run times in its time zone: none if it is invalid or never fires."""
    try:
        start = after.replace(microsecond=0) + timedelta(seconds=1)
        times = asyncio.run(_parsed(schedule).get_dates(n=count, start=start))
    except ValueError:
        return []
    return [datetime.fromtimestamp(time.timestamp(), time.tzinfo) for time in times]


def checked_schedule(recipe: Recipe) -> Schedule:
    """Return the recipe's schedule, or raise if it is missing, is invalid or never fires."""
    if (schedule := recipe.file.schedule) is None:
        raise InputError("the key 'schedule' is missing", file=recipe.path)
    fix = "Write minute, hour, day, month and weekday, as in '0 6 * * 1'."
    try:
        _parsed(schedule)
    except ValueError as error:
        cause = f"key 'schedule': {schedule.cron!r} in {schedule.timezone} is not a cron schedule"
        raise InputError(cause, file=recipe.path, fix=fix) from error
    if not next_times(schedule, now()):
        cause = f"key 'schedule': {schedule.cron!r} never fires, since there is no such day"
        raise InputError(cause, file=recipe.path, fix=fix)
    if len(schedule.cron.split()) == 6:
        log.warning(
            "warning: %s: %r has six fields. Prefect reads the first as minutes and the sixth as "
            "seconds, unlike Quartz and Spring. Check the times below.",
            recipe.name,
            schedule.cron,
        )
    return schedule


def _parsed(schedule: Schedule) -> CronSchedule:
    return CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
