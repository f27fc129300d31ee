"""Clients of outside services. Nothing here is called unless the user asks for it.

`client` holds the manners that all of them share. Each client checks its replies strictly, since a
partial or failed one must never be taken for data.
"""
