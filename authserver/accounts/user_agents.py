"""Names a browser well enough for its owner to recognize it."""

# In order, because each browser also names those that it descends from.
_BROWSERS = {"Edg": "Edge", "OPR/": "Opera", "Firefox/": "Firefox", "FxiOS": "Firefox", "Chrome/": "Chrome"}
_BROWSERS |= {"CriOS": "Chrome", "Safari/": "Safari"}
_SYSTEMS = {"iPhone": "iPhone", "iPad": "iPad", "Android": "Android", "Windows": "Windows", "CrOS": "ChromeOS"}
_SYSTEMS |= {"Mac OS": "macOS", "Linux": "Linux"}


def describe(user_agent: str) -> str:
    """Such as "Firefox, Linux". Empty if neither is known."""
    found = (next((names[mark] for mark in names if mark in user_agent), "") for names in (_BROWSERS, _SYSTEMS))
    return ", ".join(filter(None, found))
