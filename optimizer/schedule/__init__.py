"""An answer, judged without a solver: its rules, figures, edits and explanations."""
