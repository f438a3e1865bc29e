"""Reads files in a process whose memory is capped, and prints what became of each."""

import json
import resource
import sys

from redcap_model import read_field
from redcap_model.inputs.spec import InputError
from redcap_model.readers.reading import read_field_bytes


def main(headroom_bytes, paths):
    read_field_bytes([("", b"lat,lon\n50,15\n")])  # load the libraries first
    with open("/proc/self/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize() + headroom_bytes
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    outcomes = {}
    for path in paths:
        try:
            outcomes[path] = f"{read_field(path).fixes} fixes"
        except InputError as error:
            outcomes[path] = str(error)
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
