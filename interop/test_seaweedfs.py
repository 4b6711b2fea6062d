"""Knowledge sources on a real S3 server, which Amazon's own client has filled."""

import json
import os
from concurrent.futures import ThreadPoolExecutor
from subprocess import STDOUT
from urllib.parse import urlencode

import boto3
import pytest

from support import eventually, free_ports, http, running, wait_for

KEY_ID, SECRET = "AKIDINTEROP", "a/secret+with=marks"
ODD_NAMES = [
    "two  spaces.txt",
    " leading space.txt",
    "a+b=c.txt",
    "100% sure.txt",
    "not%20a%2Fspace.txt",
    "R&D <draft> &amp; more.txt",
    'it\'s "quoted" (really)!*.txt',
    "what?#.txt",
    "a;b,c:d@e$~^`|[]{}.txt",
    "tab\there.txt",
    "line\r\nbreak.txt",
    "bell\x07.txt",
    "Größe 見積 🙂.txt",
    "sub folder+&/007.txt",
]
# One more than S3 puts in a page.
MANY = [f"many +&/{number:04}.txt" for number in range(1001)]


@pytest.fixture(scope="module")
def endpoint(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seaweedfs")
    identity = {"name": "interop", "credentials": [{"accessKey": KEY_ID, "secretKey": SECRET}], "actions": ["Admin"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    listeners = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]
    ports = dict(zip(listeners, free_ports(len(listeners)), strict=True))
    options = {
        **ports,
        "ip": "127.0.0.1",
        "dir": folder,
        "master.peers": "none",
        "master.telemetry": "false",
        "volume.minFreeSpace": "0",
        "s3": "true",
        "s3.config": folder / "s3.json",
        "s3.port.iceberg": 0,
    }
    command = [os.environ["WEED"], "server", *(f"-{name}={value}" for name, value in options.items())]
    url = f"http://127.0.0.1:{ports['s3.port']}"
    with (folder / "log").open("w") as log, running(command, cwd=folder, stdout=log, stderr=STDOUT) as weed:
        try:
            wait_for(lambda: http.get(url).status_code == 403, f"SeaweedFS to start: see {log.name}")
            fill(url)
            yield url
        finally:
            # It takes many seconds to stop in good order.
            weed.kill()


def fill(url):
    credentials = {"aws_access_key_id": KEY_ID, "aws_secret_access_key": SECRET}
    s3 = boto3.client("s3", endpoint_url=url, region_name="us-east-1", **credentials)
    s3.create_bucket(Bucket="docs")
    for number, name in enumerate(ODD_NAMES):
        s3.put_object(Bucket="docs", Key=f"odd/{name}", Body=f"Lighthouse {number}")
    s3.put_object(Bucket="docs", Key="odd/empty folder/")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda key: s3.put_object(Bucket="docs", Key=key), MANY))


@pytest.fixture(scope="module")
def add_source(own_org, endpoint):
    def add(name, secret=SECRET, **changes):
        settings = {"type": "s3", "endpoint": endpoint, "bucket": "docs", "accessKeyId": KEY_ID, **changes}
        own_org.rest("POST", "/v1/knowledge-sources", {"name": name, "secret": secret, "settings": settings})

    add("bucket")
    return add


@pytest.fixture
def files(own_org, add_source):
    return lambda **query: own_org.rest("GET", f"/knowledge/ambit/sources/bucket/files?{urlencode(query)}")


def test_odd_keys_are_listed_as_they_were_written(files):
    assert [one["prefix"] for one in files()["folders"]] == ["many +&/", "odd/"]
    assert {one["name"] for one in files(prefix="odd/")["folders"]} == {"empty folder", "sub folder+&"}
    listed = files(prefix="odd/", delimiter="")["files"]
    assert sorted(one["key"] for one in listed) == sorted(f"odd/{name}" for name in ODD_NAMES)


def test_a_listing_goes_past_the_servers_first_page(files):
    last = files(prefix="many +&/", limit=1000, page=2)
    assert ([one["key"] for one in last["files"]], last["meta"]["total_count"]) == (MANY[-1:], len(MANY))


@pytest.mark.usefixtures("add_source")
async def test_every_odd_key_is_read_with_a_signature_that_the_server_takes(own_org):
    client = own_org.client("admin")
    added = own_org.rest("POST", "/knowledge/remote-content", {"config_id": "bucket", "path": "odd/"})
    settled = await eventually(
        lambda: client.get_knowledge_content_status(added["id"]), lambda one: one.status != "processing", seconds=60
    )
    assert settled.status == "completed", settled.status_message
    hits = (await client.search_knowledge("lighthouse", max_results=50, limit=50)).data
    assert {hit.content for hit in hits} == {f"Lighthouse {number}" for number in range(len(ODD_NAMES))}


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"secret": "wrong"}, "SignatureDoesNotMatch"),
        ({"accessKeyId": "AKIDUNKNOWN"}, "InvalidAccessKeyId"),
        ({"accessKeyId": None, "secret": None}, "AccessDenied"),
        ({"bucket": "missing"}, "NoSuchBucket"),
    ],
)
def test_the_servers_refusal_is_passed_on(own_org, add_source, changes, said):
    add_source(said, **changes)
    reply = http.get(f"{own_org.url}/knowledge/ambit/sources/{said}/files", headers=own_org.headers["owner"])
    assert (reply.status_code, said in reply.text) == (502, True), reply.text
