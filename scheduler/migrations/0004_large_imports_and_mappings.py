import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scheduler", "0003_fill_owners_and_identities"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="upload",
            name="attempts",
            field=models.PositiveSmallIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="upload",
            name="heartbeat_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="imported_json",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="message",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="posted_json",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="preview_json",
            field=models.TextField(blank=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="queued_at",
            field=models.DateTimeField(default=django.utils.timezone.now),
        ),
        migrations.AddField(
            model_name="upload",
            name="sealed",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="upload",
            name="sent_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="share",
            field=models.FloatField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="stage",
            field=models.CharField(blank=True, max_length=100),
        ),
        migrations.AddField(
            model_name="upload",
            name="status",
            field=models.CharField(
                blank=True,
                choices=[
                    ("queued", "Waiting"),
                    ("running", "Solving"),
                    ("done", "Done"),
                    ("failed", "Failed"),
                    ("cancelled", "Cancelled"),
                ],
                db_index=True,
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="upload",
            name="token",
            field=models.UUIDField(blank=True, null=True),
        ),
        migrations.CreateModel(
            name="RememberedMapping",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("headers", models.CharField(max_length=64)),
                ("choices_json", models.TextField()),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("headers", "owner"), name="one_mapping_per_owner"),
                    models.UniqueConstraint(
                        condition=models.Q(("owner", None)), fields=("headers",), name="one_shared_mapping"
                    ),
                ],
            },
        ),
    ]
