"""The project and the styles that go to someone else. May import styling, schema and below."""
