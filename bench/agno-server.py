"""Agno's own AgentOS, with one agent like Ambit's. It prints `ready` and its port."""

import json
import os
import socket

import uvicorn
from agno.agent import Agent
from agno.db.postgres import AsyncPostgresDb
from agno.models.openai import OpenAIChat
from agno.os import AgentOS
from agno.os.authz import Authorization
from sqlalchemy import make_url

# Of the three drivers that Agno supports, asyncpg was the fastest here, on sessions and on runs. It takes no sslmode.
db = AsyncPostgresDb(db_url=make_url(os.environ["DATABASE_URL"]).set(drivername="postgresql+asyncpg", query={}))
agent = Agent(
    id="worker",
    model=OpenAIChat(id="small", base_url=f"{os.environ['MODEL_URL']}/v1", api_key="unused"),
    db=db,
    add_history_to_context=True,
    num_history_messages=int(os.environ["HISTORY"]),
    telemetry=False,
)
authorization = Authorization(verification_keys=[os.environ["JWT_KEY"]], algorithm="HS256")
app = AgentOS(agents=[agent], db=db, authorization=authorization, telemetry=False).get_app()

listener = socket.create_server(("127.0.0.1", 0), backlog=2048)
print("ready", json.dumps({"port": listener.getsockname()[1]}), flush=True)
config = uvicorn.Config(app, loop="uvloop", http="httptools", access_log=False, log_level="warning")
uvicorn.Server(config).run(sockets=[listener])
