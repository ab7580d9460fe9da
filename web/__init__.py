"""The dashboard and /api/."""

from flask import Flask

from web import api, dashboard, guard
from web.desk import Desk


def create_app(desk: Desk) -> Flask:
    app = Flask(__name__)
    app.extensions["desk"] = desk
    guard.install(app)
    app.register_blueprint(api.routes)
    app.register_blueprint(dashboard.routes)
    return app
