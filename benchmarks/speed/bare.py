"""The yardstick: a FastAPI endpoint that does nothing, on the same uvicorn."""

import sys

import uvicorn
from fastapi import FastAPI

app = FastAPI()


@app.get("/healthz")
async def nothing() -> dict[str, bool]:
    return {"ok": True}


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[-1]), access_log=False, server_header=False)
