"""The site: server-rendered pages whose scripts call the same /v1 routes as any other client."""
