"""Read a laboratory as its users do, in a process that has it for its database."""

import hashlib

from django.test import Client

HOST = {"Host": "localhost"}
LINES = ("verify", "ingest . --user analyst --method Simulated --dry-run --settle 0")


def ask(address, token):
    """The status, and the JSON with all the pages of a list; for a file, its hash."""
    client = Client(headers=HOST | {"Authorization": f"Token {token}"}, raise_request_exception=False)
    answer = client.get(address)
    if answer.status_code != 200:
        return answer.status_code, None
    if answer["Content-Type"] != "application/json":
        return 200, {"sha256": hashlib.sha256(answer.getvalue()).hexdigest()}
    content = page = answer.json()
    if isinstance(page, dict) and {"results", "next"} <= set(page):
        content = {"results": page["results"]}
        while page["next"]:
            page = client.get(page["next"]).json()
            content["results"] += page["results"]
    return 200, content


def sign_in(browser, name, password):
    browser.post("/sign-in/", {"username": name, "password": password})
    return "_auth_user_id" in browser.session


def open_page(browser, address):
    answer = browser.get(address)
    is_page = answer.get("Content-Type", "").startswith("text/html")
    return answer.status_code, answer.getvalue().decode() if is_page else ""
