"""The pages of staff accounts."""

from flask import Blueprint

from webapp.accounts.views import audit_log, own_account, signing_in, staff

blueprint = Blueprint("accounts", __name__)
for _module in (signing_in, own_account, staff, audit_log):
    blueprint.register_blueprint(_module.blueprint)
