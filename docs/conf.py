"""The Sphinx configuration of the manual, which `make docs` builds.

The site loads nothing from the network, so the pages write equations as plain text, not MathJax.
"""

import os
import re
from importlib.metadata import version as version_of

from jupyter_client import KernelManager
from pygments.lexers import TextLexer
from sphinx.application import Sphinx
from sphinx.highlighting import lexers

project = "samloom"
release = version_of(project)
copyright = "The samloom maintainers"

extensions = ["myst_nb", "sphinx_copybutton"]
exclude_patterns = ["generator"]
myst_heading_anchors = 3
highlight_language = "text"
lexers["csv"] = TextLexer()

# Each notebook runs in an empty folder, and an error in any notebook fails the build.
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_merge_streams = True
os.environ["COLUMNS"] = "100"
# The Jupyter kernel warns unless its local connection is encrypted, and myst-nb has no setting for
# the encryption.
if hasattr(KernelManager, "transport_encryption"):
    KernelManager.transport_encryption.default_value = "auto"

copybutton_prompt_text = r">>> |\.\.\. |\$ "
copybutton_prompt_is_regexp = True

html_theme = "furo"
html_title = f"samloom {release}"
html_copy_source = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]


def _caption_files(app: Sphinx, page: str, source: list[str]) -> None:
    """Turn the file path that follows a code block's language into the block's caption."""
    fence = re.compile(r"^```(\w+) (\S+)$", re.MULTILINE)
    source[0] = fence.sub(r"```{code-block} \1\n:caption: '`\2`'\n", source[0])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _caption_files)
