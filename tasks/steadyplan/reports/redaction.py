"""Text from outside, such as an exception's, without the secrets that it may quote."""

import re

from steadyplan.settings import Settings

_CREDENTIALS = re.compile(
    r"(?<=://)(?:[^\s/:]*:[^\s@]*)?[^\s/]*(?=@)"  # SQLAlchemy takes a password with a bare slash
    r"|(?:(?<=password=)|(?<=pwd=))[^\s&]+",
    re.IGNORECASE,
)


def redacted(text: str, settings: Settings) -> str:
    """An alert URL goes whole, since its token may be any part of it."""
    urls = [entry.url.get_secret_value() for _, entry in settings.alert_entries()]
    for url in sorted(filter(None, urls), key=len, reverse=True):
        text = text.replace(url, "***")
    return _CREDENTIALS.sub("***", text)
