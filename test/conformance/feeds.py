"""Compares two folders of feeds as feedparser reads them. Prints JSON: for each name, its counts and faults."""
import json
import os
import sys
from html.parser import HTMLParser
from urllib.parse import urlsplit

import feedparser

SAME = ("title", "published", "updated", "author")


class Markup(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.urls, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.urls += [value for name, value in attributes if name in ("href", "src", "background") and value]

    def handle_data(self, data):
        self.text += data


def read(path):
    with open(path, "rb") as file:
        feed = feedparser.parse(file.read(), resolve_relative_uris=False, sanitize_html=False)
    entries, urls = [], [feed.feed.get("link"), feed.feed.get("image", {}).get("href")]
    for entry in feed.entries:
        details = [entry.get("summary_detail"), *entry.get("content", [])]
        bodies = [Markup(detail.value) for detail in details if detail and "html" in detail.type]
        urls += [link.get("href") for link in entry.get("links", [])] + [entry.get("comments")]
        urls += [url for body in bodies for url in body.urls]
        entries.append([[entry.get(name) for name in SAME], entry.get("id"), [body.text for body in bodies]])
    relative = [url for url in urls if url and not urlsplit(url.strip()).scheme and not url.isdigit()]
    return {"entries": entries, "relative": relative, "form": [feed.version, feed.encoding, feed.bozo]}


results = []
for name in sorted(os.listdir(sys.argv[1])):
    before, after = (read(os.path.join(folder, name)) for folder in sys.argv[1:3])
    faults = [f"its {key} differ" for key in ("entries", "form") if before[key] != after[key]]
    faults += [f"{url} is still relative" for url in after["relative"][:5]]
    results.append({"name": name, "entries": len(before["entries"]), "relative": len(before["relative"]), "fault": "; ".join(faults)})
print(json.dumps(results))
