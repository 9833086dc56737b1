"""Writes signing.json: certificates and time stamps that OpenSSL made, and its verdicts on them.

It imports nothing of pgmm. Each verdict is for a stored moment, so none of them goes out of date.
The private keys are thrown away.
"""

import base64
import json
import os
import re
import subprocess
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

HERE = Path(__file__).resolve().parent
# A lock as the first release wrote it.
LOCK = json.loads((HERE.parents[1] / "tests/fixtures/format-1/plan.yaml.lock").read_bytes())
NOW = datetime.now(UTC).replace(microsecond=0)
CONFIG = """
[ca]
default_ca = issuing
[issuing]
database = index.txt
serial = serial
new_certs_dir = .
default_md = sha256
policy = names
unique_subject = no
[names]
commonName = supplied
[tsa]
default_tsa = stamping
[stamping]
serial = serial
signer_digest = sha256
default_policy = 1.2.3.4.1
digests = sha256
ess_cert_id_alg = sha256
"""
KEYS = {"ec": "ec -pkeyopt ec_paramgen_curve:P-256", "rsa": "rsa:2048", "weak": "rsa:1024"}
CA = "basicConstraints=critical,CA:TRUE\nkeyUsage=keyCertSign"
SIGNS = "basicConstraints=CA:FALSE\nkeyUsage=critical,digitalSignature"
STAMPS = f"{SIGNS}\nextendedKeyUsage=critical,timeStamping"
# A name, its issuer, its extensions, its kind of key and the day on which it expires.
CERTIFICATES = (
    ("root", "root", CA, "rsa", 3650),
    ("root#2", "root#2", CA, "ec", 3650),
    ("office", "root", CA, "ec", 3650),
    ("signer", "office", SIGNS, "rsa", 365),
    ("binding", "office", "keyUsage=critical,nonRepudiation", "ec", 365),
    ("plain", "office", "basicConstraints=CA:FALSE", "ec", 365),
    ("cipher", "office", "keyUsage=critical,keyAgreement", "ec", 365),
    ("weak", "office", SIGNS, "weak", 365),
    ("expired", "office", SIGNS, "ec", -10),
    ("protege", "plain", SIGNS, "ec", 365),
    ("own", "own", "basicConstraints=CA:FALSE", "ec", 365),
    ("own#2", "own#2", "basicConstraints=CA:FALSE", "ec", 365),
    ("guest", "own", SIGNS, "ec", 365),
    ("clock", "office", STAMPS, "rsa", 365),
    ("clock#2", "root#2", STAMPS, "ec", 365),
)
# A signer, the certificates that come with the signature, and the one that is trusted.
CHAINS = (
    *((name, ["office"], "root") for name in ("signer", "binding", "plain", "cipher", "weak")),
    ("signer", [], "root"),
    ("signer", [], "office"),
    ("signer", [], "signer"),
    ("signer", ["office", "root"], "root#2"),
    ("expired", ["office"], "root"),
    ("protege", ["plain", "office"], "root"),
    ("protege", ["plain"], "plain"),
    ("own", [], "own"),
    ("own#2", [], "own"),
    ("guest", ["own"], "own"),
)


def openssl(words, check=True):
    return subprocess.run(["openssl", *words.split()], capture_output=True, text=True, check=check)


def issue(name, issuer, extensions, key, last_day):
    subject = f"/CN=Test-{name.partition('#')[0]}"
    openssl(f"req -new -newkey {KEYS[key]} -nodes -subj {subject} -keyout {name}.key -out request")
    Path("extensions").write_text(extensions)
    start, end = (f"{NOW + timedelta(days=day):%y%m%d%H%M%SZ}" for day in (-100, last_day))
    by = "-selfsign" if issuer == name else f"-cert {issuer}.pem"
    openssl(
        f"ca -batch -notext -config config -in request -extfile extensions -startdate {start} "
        f"-enddate {end} {by} -keyfile {issuer}.key -out {name}.pem"
    )


def verdict(signer, carried, trusted, moment=NOW):
    """`smimesign` is OpenSSL's purpose for signing a document, and level 2 asks for 112 bits."""
    flags = "-no-CApath -no-CAstore -partial_chain -purpose smimesign -auth_level 2"
    flags += "".join(f" -untrusted {name}.pem" for name in carried)
    words = f"verify {flags} -attime {moment.timestamp():.0f} -CAfile {trusted}.pem {signer}.pem"
    case = {"signer": signer, "carried": carried, "trusted": trusted, "at": moment.isoformat()}
    return case | {"accepted": openssl(words, check=False).returncode == 0}


def token(data, authority):
    openssl(f"ts -query -data {data} -sha256 -cert -out query")
    signer = f"-signer {authority}.pem -inkey {authority}.key -chain office.pem"
    openssl(f"ts -reply -config config -queryfile query {signer} -token_out -out token")
    return Path("token").read_bytes()


def stamp_verdict(content):
    Path("token").write_bytes(content)
    verified = openssl("ts -verify -data entry -token_in -in token -CAfile root.pem", check=False)
    found = {"token": base64.b64encode(content).decode(), "accepted": verified.returncode == 0}
    if found["accepted"]:
        text = openssl("ts -reply -token_in -in token -text").stdout
        stated = datetime.strptime(re.search("Time stamp: (.*) GMT", text)[1], "%b %d %H:%M:%S %Y")
        found["at"] = f"{stated.isoformat()}Z"
    return found


def evidence():
    for name, text in (("config", CONFIG), ("index.txt", ""), ("serial", "01\n")):
        Path(name).write_text(text)
    for each in CERTIFICATES:
        issue(*each)
    entry = {key: value for key, value in LOCK["versions"][-1].items() if key != "entry_sha256"}
    Path("entry").write_text(json.dumps(entry, sort_keys=True))
    genuine = token("entry", "clock")
    stamps = {
        "genuine": stamp_verdict(genuine),
        "for other data": stamp_verdict(token("config", "clock")),
        "from a namesake of the authority": stamp_verdict(token("entry", "clock#2")),
    }
    stamped = datetime.fromisoformat(stamps["genuine"]["at"])
    true, false = (f"{stamped - timedelta(days=day):%Y%m%d%H%M%SZ}".encode() for day in (0, 30))
    stamps["with its time put back"] = stamp_verdict(genuine.replace(true, false))
    return {
        "versions": {"OpenSSL": openssl("version").stdout.split()[1]},
        "certificates": {name: Path(f"{name}.pem").read_text() for name, *_ in CERTIFICATES},
        "chains": [verdict(*each) for each in CHAINS],
        "backdated": {
            "stated": verdict("expired", ["office"], "root", NOW - timedelta(days=20)),
            "stamped": verdict("expired", ["office"], "root", stamped),
        },
        "lock": json.dumps(LOCK),
        "stamps": stamps,
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        (HERE / "signing.json").write_text(json.dumps(evidence(), indent=1) + "\n")
