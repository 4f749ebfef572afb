"""The public names of `import samloom`, which take and return pandas objects."""

from samloom.accounts import Sam as Sam
from samloom.api.analysis import footprints as footprints
from samloom.api.analysis import multipliers as multipliers
from samloom.api.bundles import build_bundle as build_bundle
from samloom.api.bundles import calibrate as calibrate
from samloom.api.bundles import export_bundle as export_bundle
from samloom.api.bundles import rebase as rebase
from samloom.api.bundles import solve as solve
from samloom.api.bundles import write_report as write_report
from samloom.api.distribution import poverty as poverty
from samloom.api.results import delete_results as delete_results
from samloom.api.results import load_results as load_results
from samloom.api.sams import balance as balance
from samloom.api.sams import check as check
from samloom.api.sams import read_sam as read_sam
from samloom.api.tracing import trace as trace
from samloom.bundle import Bundle as Bundle
from samloom.errors import DataError as DataError
from samloom.errors import InputError as InputError
from samloom.errors import SamloomError as SamloomError
