"""One download, tried again where that may help."""

import hashlib
import time
from collections.abc import Callable
from http import HTTPStatus

import requests

from ..errors import InputError

TIMEOUT = 30  # seconds
WAITS = (1, 3, 9)  # seconds before each further try
LONGEST_WAIT = 60  # of those that a server asks for
PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)
CAUSES = {
    requests.exceptions.SSLError: "the server's certificate was not accepted; REQUESTS_CA_BUNDLE can name your own",
    requests.exceptions.ProxyError: "the proxy gave no connection",
    requests.Timeout: "the server did not answer in time",
    requests.exceptions.ChunkedEncodingError: "the connection broke",
    requests.ConnectionError: "no connection to the server",
}


def download(url: str, digest: str | None, tell: Callable[[str], None]) -> bytes:
    """Give a file's bytes, which must have the SHA-256 `digest` if there is one."""
    tries = 0
    while True:
        tries += 1
        try:
            answer = requests.get(url, timeout=TIMEOUT)
        except requests.RequestException as error:
            cause = next((text for kind, text in CAUSES.items() if isinstance(error, kind)), str(error))
            may_pass = isinstance(error, tuple(CAUSES)) and not isinstance(error, requests.exceptions.SSLError)
            asked = ""
        else:
            if answer.status_code == HTTPStatus.OK:
                if digest in (None, hashlib.sha256(answer.content).hexdigest()):
                    return answer.content
                raise InputError(
                    f"{url}: its hash is not that of the published file. Did a login page answer, or was it cut short?"
                )
            cause = f"HTTP {answer.status_code} {answer.reason or ''}".strip()
            may_pass, asked = answer.status_code in PASSING_STATUSES, answer.headers.get("Retry-After", "")
        if tries > len(WAITS) or not may_pass:
            raise InputError(f"{url}: the download failed{f' {tries} times' * (tries > 1)} ({cause}).")
        seconds = max(WAITS[tries - 1], min(int(asked), LONGEST_WAIT) if asked.isdecimal() else 0)
        tell(f"That failed ({cause}). Trying again in {seconds} s.")
        time.sleep(seconds)
