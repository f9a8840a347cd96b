"""Words for each topic that a check can name, and the choice among them."""

import re
from collections.abc import Callable
from functools import partial

from authserver.config import open_signup
from authserver.config.clients_file import BUILT_IN_SCOPES
from authserver.config.protocol_settings import ADMIN_SCOPE, GRANT_TYPES, RESPONSE_MODES, RESPONSE_TYPES
from authserver.oauth.errors import Topic
from authserver.oauth.problems import credentials, near_misses
from authserver.oauth.problems.comparison import Comparison
from authserver.oauth.problems.records import Explanation
from authserver.oauth.problems.redaction import HIDDEN, listing

_PARAMETERS = (
    "client_id",
    "client_secret",
    "redirect_uri",
    "response_type",
    "grant_type",
    "code_verifier",
    "client_assertion",
)
_MICROSOFT_SCOPE = re.compile(r"[A-Za-z]+\.(Read|ReadBasic|ReadWrite|Send)(\.All)?")


def explain(case: Comparison) -> Explanation:
    error, topic = case.occurrence.error, case.facts.topic
    if topic:
        return _BY_TOPIC[topic](case)
    if error == "invalid_dpop_proof":
        return credentials.dpop_proof(case)
    if error == "invalid_request_object":
        return credentials.request_object(case)
    if error == "invalid_client" and "client_assertion" in case.parameters.data:
        return credentials.assertion(case)
    if error in ("too_many_attempts", "too_many_requests"):
        remedy = (
            "Mend the app's other problems first, then wait. Behind a proxy set trusted_proxies, and see rate_limits."
        )
        return case.explanation(f"{case.who} was told to wait, after too many failures or requests.", remedy)
    return in_general(case)


def in_general(case: Comparison) -> Explanation:
    """Our descriptions tell an integrator what to change."""
    summary = f"{case.who} was refused at {case.occurrence.endpoint} with {case.occurrence.error}."
    return case.explanation(summary, case.description or "See the plugin that answers this request.")


def _uri(parameter: str, key: str, case: Comparison) -> Explanation:
    sent, listed = case.facts.sent, case.values(key)
    if not sent:
        return case.explanation(
            f"{case.who} sent no {parameter}; {case.has(key)}.", f"Have the app send {parameter}.", key
        )
    shown = case.safe.uri(sent)
    index, difference = near_misses.nearest_uri(sent, listed) if listed and shown != HIDDEN else (None, "")
    summary = f"{case.who} sent {parameter} {shown}; {case.has(key, index)}. {difference}".strip()
    remedy = f"Correct it in the app, or, if it is the app's own address, add it to {key} at {case.place(key)}."
    if sent.startswith("http:") and index is not None and listed[index].startswith("https:"):
        remedy += " An app behind a proxy must be told that its public address is https."
    return case.explanation(summary, remedy, key, index, **{parameter: shown})


def _redirect_uri_of_code(case: Comparison) -> Explanation:
    sent, first = case.facts.sent, case.facts.expected or ""
    shown = case.safe.uri(sent) if sent else None
    summary = (
        f"{case.who} asked for a code with redirect_uri {case.safe.uri(first)}, and redeemed it with {shown or 'none'}."
    )
    summary += f" {near_misses.nearest_uri(sent, [first])[1]}" if sent else ""
    return case.explanation(summary, "Have the app send the same redirect_uri in both requests.", redirect_uri=shown)


def _choice(parameter: str, key: str, known: list[str], case: Comparison) -> Explanation:
    sent = case.facts.sent or ""
    shown = case.safe.name(sent, [*known, "password", "implicit"])
    if sent not in known:
        meant = near_misses.nearest_name(sent, known)
        summary = f"{case.who} sent {parameter} {shown}, which this server does not offer."
        remedy = (
            f"Have the app send {meant}." if meant else f"Have the app use one of: {listing(case.shown(key) or known)}."
        )
        return case.explanation(summary, remedy, key, **{parameter: shown})
    summary = f"{case.who} needs the {parameter} {shown}; {case.has(key)}."
    remedy = f"Add {shown} to {key} at {case.place(key)}, or have the app use another."
    return case.explanation(summary, remedy, key, **{parameter: shown})


def _grant_type(case: Comparison) -> Explanation:
    is_a_plugins = case.occurrence.error == "unauthorized_client" and case.facts.sent not in GRANT_TYPES
    return _choice("grant_type", "grant_types", [*GRANT_TYPES, *[case.facts.sent or ""] * is_a_plugins], case)


def _response_mode(case: Comparison) -> Explanation:
    shown = case.safe.name(case.facts.sent, RESPONSE_MODES) if case.facts.sent else None
    summary = f"{case.who} sent response_mode {shown or 'none'}, which its entry or its request rules out."
    return case.explanation(summary, case.description, "response_modes", response_mode=shown)


def _known_scopes(case: Comparison) -> list[str]:
    return [*BUILT_IN_SCOPES, ADMIN_SCOPE, *case.core.clients.current.scopes]


def _scope(case: Comparison) -> Explanation:
    known = _known_scopes(case)
    missing, wanted = (case.facts.sent or "").split()[:10], (case.facts.expected or "").split()
    is_list = any(scope in known or _MICROSOFT_SCOPE.fullmatch(scope) for scope in wanted)

    def safe(scope: str) -> str:
        if all(part in known for part in scope.split(",")):
            return scope
        if not is_list and len(wanted) > 1 and not near_misses.nearest_name(scope, known):
            return HIDDEN  # They may be the words of a passphrase.
        return case.safe.name(scope, known, is_likely=is_list)

    def remedy(scope: str) -> str:
        if "," in scope:
            return "Have the app put spaces between scopes, not commas."
        if scope == "offline_access" and "refresh_token" not in case.values("grant_types"):
            return f"For offline_access, add refresh_token to grant_types at {case.place('grant_types')}."
        if scope in case.values("scopes"):
            if scope == ADMIN_SCOPE:
                return "Ask for admin with client_credentials only: no user can grant it."
            if not {"refresh_token", "subject_token"} & case.parameters.data.keys():
                return f"The entry has {scope} by now."
            return f"Have the app ask for {scope} at sign-in: a refresh or an exchange cannot add a scope."
        if scope in known:
            return f"Add {scope} to scopes at {case.place('scopes')}, or have the app leave it out."
        if meant := near_misses.nearest_name(scope, known):
            return f"Have the app ask for {meant}, not {safe(scope)}."
        return (
            f"Have the app leave out {safe(scope)}, or describe it under the top-level scopes and add it to the entry."
        )

    shown = listing(map(safe, missing))
    outcome = "was refused" if case.occurrence.error else "went on without it"
    summary = f"{case.who} asked for the scope {shown} and {outcome}; {case.has('scopes')}."
    return case.explanation(summary, " ".join(dict.fromkeys(map(remedy, missing[:3]))), "scopes", scope=shown)


def _registration(case: Comparison) -> Explanation:
    key = case.facts.expected or ""
    types = [*GRANT_TYPES, "password", "implicit", *(kind.replace(" ", "+") for kind in RESPONSE_TYPES)]
    known, setting = (_known_scopes(case), "scopes") if key == "scopes" else (types, "grant_types")
    shown = listing(case.safe.name(name, known) for name in (case.facts.sent or "").split()[:10])
    summary = f"A client registered itself, and went on without the {key} {shown}."
    return case.explanation(summary, f"If such clients need that, see whether registration.{setting} can allow it.")


def _target(parameter: str, key: str, case: Comparison) -> Explanation:
    sent = case.facts.sent or ""
    if "://" in sent:
        return _uri(parameter, key, case)
    shown = (
        case.safe.name(sent, [*case.core.clients.current.by_id], is_likely=sent.startswith("urn:")) if sent else None
    )
    summary = f"{case.who} asked for the {parameter} {shown or 'of its entry'}; {case.has(key)}."
    remedy = f"Add it to {key} at {case.place(key)}, or have the app ask for a listed one."
    return case.explanation(summary, remedy, key, **{parameter: shown})


def _code_challenge(case: Comparison) -> Explanation:
    method = case.facts.sent
    if method is None:
        is_public = case.client and case.client.is_public
        key, reason = (
            ("client_secret", "has no secret") if is_public else ("security_profile", "has a security_profile")
        )
        summary = f"{case.who} sent no code_challenge. Its entry at {case.place(key)} {reason}, so it must use PKCE."
        other = " If the app runs on a server and cannot, give it a client_secret." if is_public else ""
        return case.explanation(summary, f"Turn PKCE on in the app, with the method S256.{other}", key)
    if method.upper() == "S256":
        summary = f"{case.who} sent a code_challenge that is not 43 characters of base64url."
        return case.explanation(summary, "Have the app send the verifier's SHA-256 in base64url, not in hex or base64.")
    shown = case.safe.name(method, ["plain", "S256", "SHA256"])
    summary = f"{case.who} used PKCE with code_challenge_method {shown}; only S256 is accepted."
    return case.explanation(summary, "Set the app's PKCE method to S256.", code_challenge_method=shown)


def _code_verifier(case: Comparison) -> Explanation:
    verifier = case.parameters.get("code_verifier") or ""
    fault = "a code_verifier that its code_challenge was not made from" if verifier else "no code_verifier"
    remedy = "Have the app keep the verifier from the start of the sign-in. Check that its session or cookie survives."
    if verifier and not 43 <= len(verifier) <= 128:
        fault, remedy = "a code_verifier of the wrong length", "Have the app make verifiers of 43 to 128 characters."
    return case.explanation(f"{case.who} redeemed a PKCE code with {fault}.", remedy)


def _access(case: Comparison) -> Explanation:
    user, reason, key = case.facts.user, case.facts.sent, "allowed_groups"
    settings, listed = case.core.settings, case.core.clients.current
    if reason == "access_denied" and case.client and open_signup.admits_no_one(settings, listed, case.client):
        summary = f"{case.who} admits no one, because {open_signup.why_no_one(settings, listed)}."
        return case.explanation(summary, f"To say who may use it, {open_signup.REMEDY} at {case.place(key)}.", key)
    if reason == "access_denied":
        groups = f" The user is in {listing(user.groups) or 'no group'}." if user else ""
        summary = f"A user is in none of the groups that may use {case.who}; {case.has(key)}.{groups}"
        return case.explanation(summary, f"Add the user to one of those groups, or add one of theirs to {key}.", key)
    if reason == "second_factor_required":
        key = "require_second_factor"
        if case.occurrence.endpoint == "/user/mobile/register":
            summary = f"A user of {case.who} needs a second factor, and the mobile API cannot ask for one."
            return case.explanation(summary, f"Move the app to a sign-in in the browser, or do without {key}.", key)
        place = case.place(key) if case.client and case.client.require_second_factor else f"the setting {key}"
        summary = f"A user signed in without a second factor, which {place} requires for {case.who}."
        return case.explanation(summary, "Have the user sign in again in a browser, and set one up.", key)
    summary = f"{case.who} acted for a user who is disabled or not yet verified."
    return case.explanation(summary, "If they should have access, run `authserver users enable` or `users verify`.")


def _demand(case: Comparison) -> Explanation:
    key = case.facts.sent or ""
    summary = f"{case.who} did not do what {key} demands, at {case.place(key)}."
    return case.explanation(summary, f"{case.description} Or remove that demand from the entry.", key)


def _repeat(case: Comparison) -> Explanation:
    shown = case.safe.name(case.facts.sent or "", _PARAMETERS)
    return case.explanation(f"{case.who} sent the parameter {shown} more than once.", "Have the app send it once.")


def _origin(case: Comparison) -> Explanation:
    sent = case.facts.sent or ""
    shown, origins = case.safe.uri(sent) if sent != "null" else sent, case.client.origins if case.client else ()
    summary = f"A page at {shown} called {case.occurrence.endpoint}, and its browser hid the answer (CORS)."
    summary += f" No redirect URI in {case.file} has that origin."
    summary += f" {near_misses.nearest_uri(sent, origins)[1]}" if origins and "://" in sent else ""
    remedy = "If the page is the app's own, add a URI of that origin to its redirect_uris."
    return case.explanation(summary, remedy, "redirect_uris", Origin=shown)


def _site(case: Comparison) -> Explanation:
    sent, clients = f"{case.facts.sent}{case.facts.expected}", case.core.clients.current.clients
    shown, sites = case.safe.uri(sent), [(each, url) for each in clients for url in each.protects]
    summary = f"A proxy asked about {shown}, which no client in {case.file} protects."
    remedy = "Add the address to protects, or mend the proxy's X-Forwarded-Proto and X-Forwarded-Host headers."
    if sites:
        index, difference = near_misses.nearest_uri(sent, [url for _, url in sites])
        if "The host differs" not in difference:
            client, url = sites[index]
            case.set_client(client)
            index = client.protects.index(url)
            summary += f" For {case.who}, {case.has('protects', index)}. {difference}"
            return case.explanation(summary, remedy, "protects", index, url=shown)
    return case.explanation(summary, remedy, url=shown)


def _app_cookie(case: Comparison) -> Explanation:
    summary = f"A user signed in for {case.who}, but the browser did not send back the cookie of the app's host."
    remedy = "Have the proxy pass Cookie to /forward-auth, and Set-Cookie back. The browser must allow cookies."
    return case.explanation(summary, remedy, "protects")


def _foreign_token(case: Comparison) -> Explanation:
    summary = f"{case.who} introspected a token of another client, and was told that it is not active."
    remedy = f"If it is the API that such tokens are for, add introspect_any: true at {case.place('introspect_any')}."
    return case.explanation(summary, remedy, "introspect_any")


def _token_audience(case: Comparison) -> Explanation:
    summary = f"{case.who} sent {case.occurrence.endpoint} an access token that is meant for another resource."
    return case.explanation(summary, "Have the app ask for the openid scope, or for a token without a resource.")


def _id_token_as_access_token(case: Comparison) -> Explanation:
    summary = f"{case.who} sent {case.occurrence.endpoint} an ID token in place of an access token."
    return case.explanation(summary, "Have the app send the access_token of the token response.")


_BY_TOPIC: dict[Topic, Callable[[Comparison], Explanation]] = {
    "credentials": credentials.explain,
    "mobile_app": credentials.mobile_app,
    "redirect_uri": partial(_uri, "redirect_uri", "redirect_uris"),
    "post_logout_redirect_uri": partial(_uri, "post_logout_redirect_uri", "post_logout_redirect_uris"),
    "redirect_uri_of_code": _redirect_uri_of_code,
    "grant_type": _grant_type,
    "response_type": partial(_choice, "response_type", "response_types", [*RESPONSE_TYPES]),
    "response_mode": _response_mode,
    "scope": _scope,
    "registration": _registration,
    "resource": partial(_target, "resource", "resources"),
    "audience": partial(_target, "audience", "audiences"),
    "code_challenge": _code_challenge,
    "code_verifier": _code_verifier,
    "access": _access,
    "demand": _demand,
    "repeat": _repeat,
    "origin": _origin,
    "site": _site,
    "app_cookie": _app_cookie,
    "foreign_token": _foreign_token,
    "token_audience": _token_audience,
    "dead_token": _id_token_as_access_token,
}
