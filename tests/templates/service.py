"""A remote template service as bare as the contract allows, and a person who uses its pages."""

import base64
import hmac
import json
from html import escape

from werkzeug import Response

SECRET = "shared with the template service"
# For each page: the parameters that hold a form's action, and all the fields of such a form.
PAGES = {
    "login": (["submit_url"], ["identification", "password", "persistent"]),
    "authorize": (["allow_url", "deny_url"], []),
    "signup": (["submit_url"], ["name", "mobile_number", "email_address", "password", "password_confirmation"]),
    "duplicate_signup": (["recovery_url", "cancel_url"], []),
    "recovery_request": (["submit_url"], ["identification"]),
    "recovery_code_validation": (["submit_url"], ["code", "password", "password_confirmation"]),
    "recovery_password_reset": (["submit_url"], ["password", "password_confirmation"]),
}
MESSAGES = ["validation_code_sms", "validation_code_email", "recovery_code_sms", "recovery_code_email"]


def is_signed(request, secret=SECRET):
    signed = f"{request.headers['Webhook-Id']}.{request.headers['Webhook-Timestamp']}.".encode() + request.get_data()
    expected = base64.b64encode(hmac.digest(secret.encode(), signed, "sha256")).decode()
    return request.headers["Webhook-Signature"] == f"v1,{expected}"


class TemplateService:
    def __init__(self, receiver):
        self.settings = {"url": f"{receiver.url}/render?site=one", "secret": SECRET}
        self.requests = {}
        receiver.answer = self._answer

    def received(self, name):
        """The parameters with which this template was last asked for."""
        return self.requests[name].json

    def _answer(self, request):
        name, given = request.args["template"], request.json
        if not is_signed(request):
            return Response(status=401)
        if name not in (*PAGES, *MESSAGES):
            return Response(status=404)
        self.requests[name] = request
        if name in PAGES:
            actions, fields = PAGES[name]
            inputs = "".join(f'<input name="{field}">' for field in fields)
            forms = (f'<form id="{key}" method="post" action="{escape(given[key])}">{inputs}</form>' for key in actions)
            return Response(f"<h1>{name}</h1>{''.join(forms)}", mimetype="text/html")
        text = f"Remote: {given['code']} {given.get('url') or given['submit_url']}"
        return Response(json.dumps({"subject": name, "text": text}) if name.endswith("email") else text)


def post(page, way, action="submit_url", /, **fields):
    """Posts nothing but the given fields, all of which the page's form must have."""
    form = page.html.select_one(f"form#{action}")
    assert form, page
    assert fields.keys() <= {field["name"] for field in form.select("input")}
    if way != "json":
        fields = {name: "true" if value is True else value for name, value in fields.items()}
    body = {{"form": "data", "json": "json", "url": "params"}[way]: fields}
    return page.visitor.post(form["action"], **body)
