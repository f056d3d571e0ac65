"""Asking a live page's server as a script would."""

import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit


def get(url, path, headers=None):
    """The status, the body and the headers."""
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("GET", path, headers=headers or {})
        response = connection.getresponse()
        return response.status, response.read(), response.headers


def get_json(url, path):
    return json.loads(get(url, path)[1])


def newest(url):
    return get_json(url, "/api/releases/latest").get("sequence")


def append(path, data):
    with path.open("ab") as file:
        file.write(data)
