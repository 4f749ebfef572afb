"""Prefect deployments for recipes, kept distinct when two projects use one recipe name."""

import platform
from typing import Any
from uuid import UUID

from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType

from samloom.core.files import json_hash
from samloom.flows.rebuilding import rebuild
from samloom.flows.server import prefect_home
from samloom.recipe import Recipe
from samloom.recipe.keys import Schedule

_PROJECT = "samloom-project-"


def deploy(
    client: SyncPrefectClient, recipe: Recipe, schedule: Schedule, shared: dict[str, Any]
) -> tuple[UUID, str]:
    """Create or update a recipe's deployment, and return its id and name.

    A project is identified by a machine, a recipe file and a folder of bundles. The first project
    to deploy gets the recipe's name, and any other gets that name followed by its hash.
    """
    parameters = {"recipes": [str(recipe.path)], **shared}
    project = json_hash([platform.node(), str(recipe.path), shared["out"]])[:8]
    plain = recipe.name.translate(str.maketrans("%&<>", "----"))
    with FileLock(prefect_home() / "samloom-deployments.lock"):
        name, holder = f"{plain}-{project}", _named(client, plain)
        if not _named(client, name) and (not holder or _is_ours(holder, project, parameters)):
            name = plain
        deployment: Any = rebuild.to_deployment(
            name=name,
            schedules=[CronSchedule(cron=schedule.cron, timezone=schedule.timezone)],
            paused=False,
            parameters=parameters,
            tags=["samloom", _PROJECT + project],
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        return deployment.apply(), f"{rebuild.name}/{name}"


def _named(client: SyncPrefectClient, name: str) -> DeploymentResponse | None:
    try:
        return client.read_deployment_by_name(f"{rebuild.name}/{name}")
    except ObjectNotFound:
        return None


def _is_ours(deployment: DeploymentResponse, project: str, parameters: dict[str, Any]) -> bool:
    """Return whether a deployment belongs to this project.

    A deployment with the same paths also counts if it is paused or has no project tag, since the
    host may have been renamed.
    """
    projects = [tag for tag in deployment.tags if tag.startswith(_PROJECT)]
    same_paths = all(
        deployment.parameters.get(key) == parameters[key] for key in ("recipes", "out")
    )
    return _PROJECT + project in projects or (same_paths and (deployment.paused or not projects))
