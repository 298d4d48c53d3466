"""The pages on which staff set up stations, and the routes that stations call."""

from flask import Blueprint

from webapp.stations.views import agent, staff

blueprint = Blueprint("stations", __name__)
blueprint.register_blueprint(agent.blueprint)
blueprint.register_blueprint(staff.blueprint)
