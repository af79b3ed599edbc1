"""Going from one decision to the next without breaking a limit.

Parties switch at different moments, so a safe decision after a safe decision is not enough. One rule covers all cases:

    A keeper permits a change only if its limits hold with every variable at the worst of the values that may be in use.

A *keeper* is a party with requirements, and an *applier* one whose equipment follows a variable. Most parties are both.

    Applier ──── Usage: what its equipment may be using ────▶ Keeper, in its `Ledger`
       ▲                                                        │
       └──────── Permit: which values, and until when ──────────┘

A permit always allows the direction that eases the limits, so falls are made at once. A rise is permitted when the
falls are confirmed, or their permits have run out. Permits are leases, timed on the two parties' own clocks, so safety
rests neither on the coordinator nor on its clock or its state.

A *supplier* is a variable whose fallback is harder on a limit than its value is, as a battery's is. A *consumer* is
the opposite. A keeper that counts on a supplier has it promise to stay, and ends the consumers' permits before that
promise ends.

`party.Handover` joins one host's two sides. Like the life cycles, all this does no I/O and takes the time as an input.
Network operators know the problem as consistent updates: Liu and others, *zUpdate*, SIGCOMM 2013.
"""
