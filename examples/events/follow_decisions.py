"""Prints each committed match as it is made, and goes on where it stopped. Run it with HINTERLAND_TOKEN set."""

import os
from pathlib import Path

import httpx

url, saved = os.environ.get("HINTERLAND_URL", "http://127.0.0.1:8000"), Path("cursor.txt")
headers = {"Authorization": f"Bearer {os.environ.get('HINTERLAND_TOKEN', 'none')}"}
while True:
    query = {"type": "match.committed", "wait": "30", "after": saved.read_text() if saved.exists() else ""}
    page = httpx.get(f"{url}/api/v1/decisions", params=query, headers=headers, timeout=45).raise_for_status().json()
    for decision in page["decisions"]:
        print(decision["subject"], decision["data"], flush=True)
    saved.write_text(page["cursor"])  # Last, so that a crash repeats a decision and never loses one.
