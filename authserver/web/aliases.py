"""The authorization endpoint at the paths, and in the words, of Janrain Capture and Bengler Vanilla."""

from flask import Blueprint, Response

from authserver.oauth.authorization.responses import RedirectedError
from authserver.web import authorize
from authserver.web.support import csrf, request

blueprint = Blueprint("aliases", __name__)
blueprint.register_error_handler(RedirectedError, authorize.refuse)
blueprint.add_url_rule("/oauth/signin_mobile", "janrain", authorize.authorize, methods=["GET", "POST"])


@blueprint.route("/api/vanilla/v1/oauth/authorize", methods=["GET", "POST"])
@csrf.exempt
def vanilla() -> Response:
    sent = request.query_pairs() + request.body_pairs()
    pairs = [(name, value.replace(",", " ") if name == "scope" else value) for name, value in sent]
    if ("force_dialog", "true") in pairs:
        prompts = [value for name, value in pairs if name == "prompt"] or [""]
        pairs = [pair for pair in pairs if pair[0] != "prompt"] + [("prompt", f"{value} login") for value in prompts]
    return authorize.start(pairs)
