"""The table of commands. It imports none of them, so that help and a health check come at once."""

import click

from agentnet import __version__
from agentnet.cli.declaring import Commands

COMMANDS = {
    "solve": ("solve", "Find the best decision for a problem."),
    "explain": ("explain", "Say why an agent gets what it does, and which limits bind."),
    "show": ("stored", "Write a stored result as pages, sheets or a calendar, without deciding again."),
    "verify": ("stored", "Exit 0 if a stored result meets every requirement, and is as fair as it says."),
    "draw": ("stored", "Pick the decision from a published lottery."),
    "plan": ("inspect", "Show which algorithm solve would use, why, and at what cost."),
    "compare": ("compare", "Solve under all four criteria, and show what fairness costs. The time limit is for each."),
    "generate": ("generate", "Make a problem."),
    "import": ("imports", "Turn another kind of file into a problem."),
    "keygen": ("parties", "Make a party's own credential, and print its fingerprint."),
    "fingerprint": ("parties", "Print a credential's fingerprint, for a parties file."),
    "sign": ("parties", "Sign the next edition of a parties file, for all parties to adopt."),
    "split": ("parties", "Write each agent's part and credential."),
    "invite": ("parties", "Issue credentials to parties who write their own parts."),
    "password": ("parties", "Print the password for the pages behind a credential."),
    "coordinator": ("cluster", "Lead separately started agents to a decision."),
    "agent": ("agent", "Take part in a decision. This process gives away no more than --disclose allows."),
    "health": ("health", "Exit 0 if the process with these flags answers here."),
    "experiment": ("experiment", "Rerun the paper's Tables 1 to 4. Run it again to resume."),
    "schema": ("inspect", "Print the JSON Schema of problem files."),
}

app = Commands(COMMANDS, help="Find the fairest joint decision among agents that keep their utilities to themselves.")
click.version_option(__version__, message="agentnet %(version)s", help="Print the version.")(app)
