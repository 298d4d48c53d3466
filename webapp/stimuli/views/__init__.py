"""The library's pages and its media."""

from flask import Blueprint

from webapp.stimuli.views import adding, browsing, choosing, mapping, media

blueprint = Blueprint("stimuli", __name__)
for module in (adding, browsing, choosing, mapping, media):
    blueprint.register_blueprint(module.blueprint)
