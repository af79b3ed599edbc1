"""A staying agent on an MQTT broker: it publishes its setpoint, and takes data and confirmations.

    host's setpoint ──▶ Bridge ──▶ Connection ──▶ PREFIX/setpoint, PREFIX/values/NAME, PREFIX/state/NAME, discovery
    host's parts    ◀── Bridge ◀── Connection ◀── PREFIX/data/NAME, PREFIX/applied

`settings` and `topics` need no library. The rest is imported only when a broker is named, since aiomqtt is an extra.
"""
