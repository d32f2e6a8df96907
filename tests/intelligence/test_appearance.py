import io

import pytest
from PIL import Image

from intelligence.services import appearance
from testbed.lab import upload
from tests.intelligence.helpers import photograph


def test_a_description_is_corrected_searched_and_shown_beside_another(lab, officer):
    first, second, client = lab.sample("First"), lab.sample("Second"), lab.client(lab.officer)
    officer.post("descriptions/", 400, sample=first.pk)
    made = officer.post("descriptions/", 201, sample=first.pk, logo="Crown", colour="Blue", shape="Round")
    assert officer.api.patch(f"/api/v1/descriptions/{made['id']}/", {"colour": "Grün"}).json()["logo"] == "Crown"
    client.post(f"/samples/{second.pk}/describe/", {"logo": "Royal crown", "packaging": "Green tape"})
    client.post(f"/samples/{second.pk}/photographs/", {"file": [photograph()], "caption": "Reverse"})

    def found(query):
        return [row["reference"] for row in officer.get(f"appearances/?{query}")["results"]]

    assert found("") == found("logo=CROWN") == ["Second", "First"]
    assert found("search=crown+grün") == found("shape=round") == ["First"]
    assert found("search=tape+reverse") == ["Second"]
    assert found("colour=green") == []
    page = client.get(f"/samples/{first.pk}/compare/{second.pk}/").text
    assert all(words in page for words in ("Grün", "Royal crown", "/thumbnail/"))
    officer.post(f"photographs/{second.photographs.get().pk}/withdraw/", reason="Of another sample")
    assert found("search=reverse") == []


def test_a_photograph_is_kept_whole_and_shown_upright_without_its_position(lab, officer):
    exif = Image.Exif()
    exif[0x0112], exif[0x8825] = 6, {1: "N", 2: (52.0, 4.0, 0.0)}
    sample, file = lab.sample("First"), photograph(size=(3000, 2000), exif=exif)
    made = officer.api.post("/api/v1/photographs/", {"sample": sample.pk, "file": file}).json()
    assert officer.api.get(f"/api/v1/photographs/{made['id']}/file/").getvalue() == file.file.getvalue()
    shown = Image.open(io.BytesIO(lab.client(lab.officer).get(f"/photographs/{made['id']}/").getvalue()))
    assert (shown.size, dict(shown.getexif())) == ((1067, 1600), {})


def test_pictures_of_every_kind_are_taken_and_other_files_refused_by_name(lab, monkeypatch):
    sample, client = lab.sample("First"), lab.client(lab.officer)
    for kind, mode, colour, grey in [("PNG", "RGBA", 0, 255), ("TIFF", "I;16", 32896, 128), ("JPEG", "CMYK", 0, 255)]:
        file = photograph(kind=kind, mode=mode, colour=colour)
        made = appearance.add_photograph(actor=lab.officer, sample=sample, file=file)
        shown = Image.open(io.BytesIO(client.get(f"/photographs/{made.pk}/thumbnail/").getvalue()))
        assert shown.getpixel((5, 5)) == pytest.approx((grey,) * 3, abs=2)
    monkeypatch.setattr(appearance, "MOST_PIXELS", 10_000)
    for bad, words in [
        (upload(b"<svg onload=alert(1)>", "drawing.jpg"), "drawing.jpg is no whole JPEG"),
        (upload(photograph(kind="PNG").read()[:-30], "cut.png"), "cut.png is no whole JPEG"),
        (photograph("vast.jpg", (200, 200)), "vast.jpg is over the limit"),
        (photograph("twice.jpg"), "has this photograph already"),
    ]:
        assert words in client.post(f"/samples/{sample.pk}/photographs/", {"file": [photograph(), bad]}).text
    assert sample.photographs.count() == 3
