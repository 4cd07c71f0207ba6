"""The school's instructors, and the ways in which they are written."""

from django.db import models


class Instructor(models.Model):
    """One spelling. A person is a row that is the `same_as` no other, with all the rows that lead to it.

    Sections, blocks and rules hold names, so someone who was only ever typed there needs no row.
    `number` is the registrar's id. `merged` lists what a merge took from this row, so that it can be given back.
    """

    name = models.TextField()
    number = models.TextField(blank=True)
    email = models.TextField(blank=True)
    same_as = models.ForeignKey("self", models.CASCADE, null=True, blank=True, related_name="+")
    apart_from = models.ManyToManyField("self", blank=True)
    merged = models.JSONField(default=list, blank=True)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name
