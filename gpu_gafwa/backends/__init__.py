"""The search in integers, on a CPU or a GPU, behind the protocol in `protocol.py`."""
