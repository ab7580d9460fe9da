"""The dashboard and /api/."""

from flask import Flask

from web import api, dashboard, exports, guard, handover_api, job_api, picture_routes, step_routes, table_routes
from web.desk import Desk


def create_app(desk: Desk) -> Flask:
    app = Flask(__name__)
    app.extensions["desk"], app.extensions["exports"] = desk, exports.Exports()
    guard.install(app)
    for module in (api, job_api, handover_api, exports, dashboard, picture_routes, step_routes, table_routes):
        app.register_blueprint(module.routes)
    return app
