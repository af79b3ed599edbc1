"""A result as people read it.

```
 problem and result ──▶ Solved ──▶ a Vocabulary ──▶ a Document ──▶ a renderer ──▶ terminal, CSV, xlsx, HTML
                                    │          sentences │
                                    └──▶ duties ──▶ iCalendar
```

`Solved` has the facts: who has what utility, and who counts as worst off. One of the `vocabularies` says them in the
words of the problem's kind, such as a roster's. `sentences` word what all kinds share: the headline, the reasons, a
revision and a clash. Each of the `documents` puts those into sections and tables for one kind of reader. The
`renderers` know only the types in `document`, and nothing of problems.

Nothing here solves anything or writes a file. That is left to `agentnet.showing`.
"""
