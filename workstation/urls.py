"""Telling web addresses from paths, and keeping their passwords and keys from view."""

import re
from urllib.parse import unquote

_URL = re.compile(r"\s*https?://", re.IGNORECASE)
_USER = re.compile(r"(?<=://)([^/?#]*)@")
_PARAMETER = re.compile(r"(?<=[?&;])([^=&;#?]+)=([^&#]*)")
_SECRET_NAME = re.compile(
    r"key$|token|secret|passw|pwd|signature|credential|auth|session|jwt|licen[cs]e"
    r"|^(sig|tk|pass|code|user(name)?|login|policy|hmac|(app|client|connect|key.?pair).?id)$"
    r"|accessid|keyid|app.?code",
    re.IGNORECASE,
)


def is_url(text: str) -> bool:
    return bool(_URL.match(text))


def without_credentials(url: str) -> str:
    """Return an address without its user and password, and with its keys left blank.

    A path is returned as it is.
    """
    if "://" not in url:
        return url
    return _PARAMETER.sub(
        lambda found: f"{found[1]}=" if is_secret(found[1]) else found[0], without_user(url)
    )


def without_user(url: str) -> str:
    return _USER.sub("", url, count=1)


def is_secret(parameter_name: str) -> bool:
    return bool(_SECRET_NAME.search(unquote(parameter_name)))


def without_secrets_of(url: str, text: str) -> str:
    """Return a server's words without any of the address's credentials that they repeat."""
    secrets = [value for name, value in _PARAMETER.findall(url) if is_secret(name)]
    secrets += [user.partition(":")[2] for user in _USER.findall(url)[:1]]
    for secret in filter(None, secrets):
        text = text.replace(secret, "…").replace(unquote(secret), "…")
    return text
