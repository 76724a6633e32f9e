"""Questions that take many solves: each study is short, and built on solve and evaluate."""
