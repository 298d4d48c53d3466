"""The pages of studies and their participants."""

from flask import Blueprint

from webapp.studies.views import listing, participants, settings

blueprint = Blueprint("studies", __name__)
for _module in (listing, participants, settings):
    blueprint.register_blueprint(_module.blueprint)
