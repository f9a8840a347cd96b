"""Every page in every state, with sample values, behind the server's real headers and static files."""

from weakref import WeakSet

from axe_playwright_python.base import AXE_SCRIPT

from authserver.rendering.contract import TEMPLATES, Page
from authserver.rendering.samples import sample, states
from authserver.web.support.responses import render_alone

PAGES = [name for name, template in sorted(TEMPLATES.items()) if issubclass(template, Page)]
PHONE, DESKTOP = {"width": 320, "height": 640}, {"width": 1280, "height": 800}

_DEFINE_AXE = f"window.loadAxe = function () {{ {AXE_SCRIPT}\n}};"
_RUN_AXE = """async () => {
    if (!window.axe) window.loadAxe();
    const { violations } = await axe.run({ resultTypes: ["violations"] });
    return violations.map((fault) => [fault.id, fault.nodes[0].html]);
}"""
_tabs_with_axe = WeakSet()

# The errors that stand beside a field of each page, with that field's name.
FIELD_ERRORS = {
    "account": {"name_is_too_long": "name"},
    "account_address": {"invalid_email_address": "address"},
    "account_address_code": {"invalid_code": "code"},
    "account_delete": {"confirmation_required": "confirm"},
    "account_factors": {"invalid_code": "code"},
    "account_ownership": {"invalid_code": "code", "wrong_password": "current_password"},
    "account_passkey": {"name_is_too_short": "passkey_name"},
    "account_password": {"wrong_password": "current_password", "password_is_too_common": "password"},
    "device_code": {"invalid_code": "user_code"},
    "login": {"identification_not_recognized": "password"},
    "login_code": {"invalid_code": "code"},
    "login_email": {"invalid_email_address": "identification"},
    "profile_change_password": {"wrong_password": "current_password", "password_is_too_short": "password"},
    "reauthenticate": {"invalid_code": "code"},
    "recovery_code_validation": {"expired_code": "code", "password_is_too_short": "password"},
    "recovery_password_reset": {"password_confirmation_mismatch": "password"},
    "recovery_request": {"identification_required": "identification"},
    "second_factor": {"invalid_code": "code"},
    "signup": {"invalid_email_address": "email_address", "invalid_mobile_number": "mobile_number"},
    "signup_code": {"invalid_code": "code"},
    "signup_details": {"name_is_too_short": "name", "username_in_use": "username", "terms_required": "terms"},
    "signup_validation": {"expired_code": "code"},
    "verification_password": {"wrong_password": "password"},
}


def all_states(name):
    more = [{"error": error} for error in FIELD_ERRORS.get(name, ())]
    if name == "signup_email":
        more.append({"prefilled": False, "error": "invalid_email_address"})
    if name == "reauthenticate":
        more += [{"is_sent": False}, {"is_sent": False, "error": "wrong_password"}]
    if name == "login":
        more.append({"error": "account_not_verified"})
    return [*states(TEMPLATES[name]), *more]


def mount(server):
    """Call before the server's first request. Returns a function that gives the URL of a page in some state."""
    shown = []
    server.flask.add_url_rule("/gallery/<int:index>", "gallery", lambda index: render_alone(shown[index]))

    def url(name, **state):
        shown.append(sample(TEMPLATES[name], **state))
        return f"{server.issuer}/gallery/{len(shown) - 1}"

    return url


def axe_violations(tab):
    """Sending axe-core to the browser costs more than running it, so a tab gets it once for all its pages."""
    if tab not in _tabs_with_axe:
        _tabs_with_axe.add(tab)
        tab.add_init_script(_DEFINE_AXE)
        tab.evaluate(f"() => {{ {_DEFINE_AXE} }}")
    return tab.evaluate(_RUN_AXE)


def hold_still(tab):
    """Keeps a page that posts itself, or asks for a passkey, from doing so."""
    tab.add_init_script("""
        HTMLFormElement.prototype.submit = () => {};
        PublicKeyCredential.isConditionalMediationAvailable = async () => false;
    """)
    return tab
