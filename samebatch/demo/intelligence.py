"""The demo's intelligence: a cut sample in a batch, stamped blocks with drawn photographs, and a named batch."""

import io

import numpy as np
from django.core.files.base import ContentFile
from django.utils import timezone
from PIL import Image, ImageDraw

from casework.models import Sample, User
from casework.services.runs import upload_run
from intelligence.models import Batch
from intelligence.services import appearance, decisions, following
from intelligence.services.upkeep import catch_up
from profiling.models import Method
from samebatch.demo.chemistry import Chemistry
from screening.contents import confirmed_compounds

# The logo, its number of points, and the colour of the tape.
BLOCKS = {
    "SIM-08-1A": ("Five-pointed star", 5, "Brown"),
    "SIM-08-1B": ("Five-pointed star", 5, "Brown"),
    "SIM-10-1A": ("Five-pointed star", 5, "Green"),
    "SIM-08-2A": ("Sun", 12, "Navy"),
    "SIM-10-2A": ("Sun", 12, "Navy"),
}


def load(people: dict[str, User], chemistry: Chemistry, method: Method, batches: dict[str, np.ndarray]) -> None:
    officer = people["officer"]
    held = confirmed_compounds(officer)
    cut = Sample.objects.get(pk=min(pk for pk, own in held.items() if any(one.is_cutting_agent for one in own)))
    file = chemistry.run_file(str(cut), chemistry.areas(batches["A"]), timezone.now())
    upload_run(actor=officer, file=file, sample=cut, options={"method": method.pk})
    for sample in Sample.objects.filter(reference__in=BLOCKS):
        logo, points, tape = BLOCKS[sample.reference]
        words = {"logo": logo, "colour": "White", "shape": "Pressed block", "packaging": f"{tape} tape"}
        appearance.describe(actor=officer, sample=sample, **words)
        appearance.add_photograph(
            actor=officer, sample=sample, file=_drawn(points, tape), caption="Simulated: a drawing"
        )


def work_on_batches() -> None:
    catch_up()
    officer, analyst = (User.objects.get(username=name) for name in ("officer", "analyst"))
    for reference, name in (("SIM-01-1A", "Harbour van"), ("SIM-08-1A", "Star")):
        batch = Batch.objects.filter(memberships__sample__reference=reference, memberships__state="member").first()
        if batch and not batch.decisions.exists():
            decisions.name_batch(actor=officer, batch=batch, name=name)
            decisions.add_note(actor=officer, batch=batch, text="Simulated: first seized at the harbour.")
            following.follow(actor=officer, batch=batch)
            if name == "Star":
                decisions.confirm(actor=analyst, batch=batch, reason="Simulated: the profiles agree throughout.")


def _drawn(points: int, tape: str) -> ContentFile:
    picture, data = Image.new("RGB", (640, 480), "#55606b"), io.BytesIO()
    pen = ImageDraw.Draw(picture)
    pen.rounded_rectangle((70, 60, 570, 400), 24, "#f1eee6", tape.lower(), 22)
    angles, radii = np.pi * np.arange(2 * points) / points, np.tile([110, 45 if points < 8 else 75], points)
    pen.polygon(
        np.column_stack([320 + radii * np.sin(angles), 235 - radii * np.cos(angles)]).ravel().tolist(), "#cfc9ba"
    )
    pen.text((320, 440), "SIMULATED", "white", anchor="mm", font_size=32)
    picture.save(data, "PNG")
    return ContentFile(data.getvalue(), "simulated block.png")
