"""`gafwa serve`: vroom-express's protocol, in front of processes that stay warm."""
