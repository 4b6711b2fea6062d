"""A real AgentOS, made by the very lines that Ambit shows for it. It serves on the socket that it is handed."""

import os
import socket
from functools import partial

import agno.os
import uvicorn
from agno.agent import Agent
from agno.approval import approval
from agno.db.sqlite import SqliteDb
from agno.models.openai import OpenAIChat
from agno.team import Team
from agno.tools import tool

db = SqliteDb(db_file="agno.db")
model = OpenAIChat(id="small", base_url=f"{os.environ['MODEL_URL']}/v1", api_key="unused")


@approval
@tool(requires_confirmation=True)
def pay(amount: int) -> str:
    """Pays."""
    with open("payments", "a") as payments:
        payments.write(f"{amount}\n")
    return f"Paid {amount}"


agents = [Agent(id=name, name=name, model=model, db=db, tools=[pay], telemetry=False) for name in ("web", "payroll")]
teams = [Team(id="everyone", name="everyone", members=agents, model=model, db=db, telemetry=False)]
listener = socket.socket(fileno=int(os.environ["SOCKET"]))
scheduling = {"scheduler": True, "scheduler_base_url": f"http://127.0.0.1:{listener.getsockname()[1]}"}
# What an application of its own would pass beside those lines.
agno.os.AgentOS = partial(agno.os.AgentOS, id="production", teams=teams, db=db, telemetry=False, **scheduling)
made = {"agents": agents}
exec(os.environ["SETUP"], made)

config = uvicorn.Config(made["agent_os"].get_app(), access_log=False, log_level="error")
uvicorn.Server(config).run(sockets=[listener])
