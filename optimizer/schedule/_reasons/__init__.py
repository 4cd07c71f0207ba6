"""What the explanations draw on: sections that fit nowhere, rules that contradict, and what a move would cost."""
