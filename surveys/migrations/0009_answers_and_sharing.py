import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("surveys", "0008_approvals"),
    ]

    operations = [
        migrations.CreateModel(
            name="Preferences",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("twelve_hours", models.BooleanField(default=False)),
            ],
        ),
        migrations.AddField(
            model_name="removal",
            name="course",
            field=models.CharField(blank=True, default="", max_length=100),
        ),
        migrations.AddField(
            model_name="term",
            name="public",
            field=models.BooleanField(default=False),
        ),
        migrations.CreateModel(
            name="Questionnaire",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("instructor", models.TextField()),
                ("email", models.EmailField(blank=True, max_length=254)),
                ("token", models.CharField(blank=True, max_length=64, null=True, unique=True)),
                ("expires_on", models.DateField(blank=True, null=True)),
                ("follows_deadline", models.BooleanField(default=False)),
                ("mailed_at", models.DateTimeField(blank=True, null=True)),
                ("answer", models.JSONField(blank=True, default=dict)),
                ("answered_at", models.DateTimeField(blank=True, null=True)),
                ("is_set_aside", models.BooleanField(default=False)),
                ("accepted", models.JSONField(blank=True, default=dict)),
                ("accepted_at", models.DateTimeField(blank=True, null=True)),
                ("blocks", models.ManyToManyField(blank=True, related_name="+", to="surveys.blockedtime")),
                (
                    "survey",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="questionnaires", to="surveys.survey"
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="ReplacedRanks",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("own", models.JSONField(blank=True, default=list)),
                ("written", models.JSONField(blank=True, default=list)),
                (
                    "section",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="surveys.section"
                    ),
                ),
            ],
        ),
    ]
