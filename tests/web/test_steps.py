"""Refusals, replacing and the table's routes over HTTP."""

import pytest

from benchmarks.running import wait_for

API, UI = "/api/jobs/default", "/ui/jobs/default"


@pytest.fixture
def page(client):
    return client.get(API + "/pages/1-1").json


def test_the_api_names_what_a_decision_contradicts_and_replaces_it_if_asked(client, page):
    sides = page["joins"][3]["sides"]
    client.post(API + "/decisions", json={"action": "cut", "targets": sides})
    join = {"action": "join", "targets": sides}
    refused = client.post(API + "/decisions", json=join)
    assert (refused.status_code, refused.json["contradicts"]) == (409, [1])
    assert refused.json["error"].startswith("That contradicts decision 1 (cut, by ")
    assert client.post(API + "/decisions", json=join | {"replace": ["1"]}).status_code == 400
    assert client.post(API + "/decisions", json=join | {"replace": [7]}).status_code == 409
    assert client.post(API + "/decisions", json=join | {"replace": [1], "key": page["key"]}).status_code == 409
    assert client.post(API + "/decisions", json=join | {"replace": [1]}).status_code == 201
    assert [each["action"] for each in client.get(API + "/decisions").json] == ["cut", "undo", "join"]


def test_an_old_no_is_taken_back_alone_and_brought_back(client, page):
    for join in page["joins"][2], page["joins"][7]:
        client.post(UI + "/steps", json={"action": "cut", "targets": join["sides"]})
    for stands, sizes in ((False, [8, 4]), (True, [5, 4, 3])):
        assert not client.put(UI + "/steps/1", json={"stands": stands}).json["already"]
        assert client.put(UI + "/steps/1", json={"stands": stands}).json["already"]
        assert wait_for(lambda sizes=sizes: [each["size"] for each in client.get(API + "/pages").json] == sizes)
        assert [each["stands"] for each in client.get(UI + "/steps").json["steps"]] == [True, stands]


def test_a_sketch_that_makes_no_sense_is_refused(client):
    assert client.get(UI + "/sketch?pitch=7&of=1-1:L_0_0").mimetype == "image/png"
    for query in ("", "pitch=7&of=1-1:L_0", "pitch=nan&of=1-1:L_0_0", "pitch=7&of=1-1:L_0_0,1-2:L_9000_9000"):
        assert client.get(f"{UI}/sketch?{query}").status_code == 400, query
