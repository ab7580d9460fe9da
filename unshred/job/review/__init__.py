"""What to ask the operator, and the pictures that go with it."""
