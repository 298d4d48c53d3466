"""The library's pages and its media."""

from flask import Blueprint

from webapp.stimuli.views import media

blueprint = Blueprint("stimuli", __name__)
for module in (media,):
    blueprint.register_blueprint(module.blueprint)
