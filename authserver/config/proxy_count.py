"""The check that a server with an https issuer has been told about its proxy."""

from authserver.config.errors import ConfigError
from authserver.config.settings import PREFIX, Settings


def require(settings: Settings) -> None:
    """No default is right. With too few proxies all visitors share one address's limits, and with too many they lie."""
    if settings.is_https and "trusted_proxies" not in settings.model_fields_set:
        raise ConfigError(
            "trusted_proxies must be set, because the issuer is https. If one proxy in front of this server adds to "
            f"X-Forwarded-For, write `trusted_proxies: 1` in the settings or set {PREFIX}TRUSTED_PROXIES=1. "
            "Count each further such proxy, and write 0 only if there is none."
        )
