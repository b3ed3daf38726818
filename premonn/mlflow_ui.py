"""MLflow's own server, as the plugin that `premonn ui` starts: a run's charts open on dates, not on steps.

MLflow keeps that choice in the browser, for each run, and has no setting for its default. The page therefore
answers for a run that has none stored yet. Whatever somebody chooses later is kept as usual.
"""

import json
from pathlib import Path

from flask import request
from mlflow.server import app as pages
from mlflow.server.fastapi_app import app

from tasks.runtime.own_origin import only_from, own_origins
from tasks.tracking.views import TIME_AXIS

__all__ = ["app"]

# MLflow itself answers pages from any port of this machine. No page comes from port 0.
app.add_middleware(only_from, origins=own_origins(0))

SCRIPT = f"""<script>{{
  const stored = Storage.prototype.getItem, first = JSON.stringify({json.dumps(TIME_AXIS)});
  Storage.prototype.getItem = function (key) {{
    return stored.call(this, key) ?? (/RunPage.*chartUIState$/.test(key) ? first : null);
  }};
}}</script>"""


@pages.before_request
def _front_page() -> str | None:
    if request.path != "/":
        return None
    page = Path(pages.static_folder or "", "index.html").read_text(encoding="utf-8")
    return page.replace("<head>", f"<head>{SCRIPT}", 1)
