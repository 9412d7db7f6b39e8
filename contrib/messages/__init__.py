"""What the service writes to members and operators.

A message to a group names no other group, but for the two sides of a crossing (60A(g)). So the clearing house's own
reasons, which are free text, go only to the one group that they were written for.
"""
