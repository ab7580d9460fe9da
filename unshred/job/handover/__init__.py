"""Handing pages over: what the operator chose, and the facts that an export needs."""
