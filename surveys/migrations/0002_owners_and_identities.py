import django.db.models.deletion
from django.db import migrations, models

import surveys.models


class Migration(migrations.Migration):
    dependencies = [
        ("surveys", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="blockedtime",
            name="owner",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="surveys.department",
            ),
        ),
        migrations.AddField(
            model_name="mail",
            name="key",
            field=models.CharField(default=surveys.models._random_key, max_length=32),
        ),
        migrations.AddField(
            model_name="pastterm",
            name="remembered_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="pastterm",
            name="source",
            field=models.OneToOneField(
                blank=True, null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="surveys.term"
            ),
        ),
        migrations.AddField(
            model_name="survey",
            name="shared_groups",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="term",
            name="calendar_key",
            field=models.CharField(default=surveys.models._random_key, max_length=100),
        ),
        migrations.AddField(
            model_name="term",
            name="calendar_names",
            field=models.JSONField(blank=True, default=dict),
        ),
        migrations.AddField(
            model_name="term",
            name="calendar_revision",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.CreateModel(
            name="Removal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("department", models.CharField(blank=True, max_length=100)),
                ("identity", models.BigIntegerField()),
                ("name", models.CharField(max_length=100)),
                ("successor", models.BigIntegerField(blank=True, null=True)),
                (
                    "term",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="removals", to="surveys.term"
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
    ]
