"""Import, retire and export suspect lists, and load the interferents."""

from collections.abc import Sequence
from dataclasses import astuple

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext as _

from casework.database.locks import Lock, hold_until_commit
from casework.files import evidence
from casework.models import EvidenceFile, User
from casework.services import audit
from casework.services.permissions import require_analyst
from chemometrics.suspects.lists import Suspect
from chemometrics.suspects.tables import read_interferents, read_suspects, write_suspects
from screening.suspects.models import InterferentList, SuspectList, SuspectVersion


@transaction.atomic
def create_list(*, actor: User, name: str, file: File, simulated: bool = False) -> SuspectList:
    require_analyst(actor)
    hold_until_commit(Lock.SCREENING)
    suspect_list = SuspectList(name=" ".join(name.split()), simulated=simulated)
    if SuspectList.objects.filter(name__iexact=suspect_list.name).exists():
        raise ValidationError({"name": _("A list has this name already. Import the table there, as a new version.")})
    audit.create("suspect_list.created", suspect_list, actor=actor)
    import_version(actor=actor, suspect_list=suspect_list, file=file)
    return suspect_list


@transaction.atomic
def import_version(*, actor: User, suspect_list: SuspectList, file: File, note: str = "") -> SuspectVersion:
    """The table replaces the whole list. Earlier versions and their results stay."""
    require_analyst(actor)
    suspects = read_suspects(evidence.table_bytes(file), legacy_encoding=settings.LEGACY_ENCODING, require_times=False)
    note = note.strip() or _("Imported from %s") % evidence.clean_name(file.name)
    return add_version(actor, suspect_list, suspects, note, evidence.store(file))


def lock_list(suspect_list: SuspectList) -> SuspectVersion | None:
    """Hold off other new versions until the transaction ends, and give the newest."""
    SuspectList.objects.select_for_update(no_key=True).get(pk=suspect_list.pk)
    return suspect_list.versions.order_by("-number").first()


def add_version(
    actor: User, suspect_list: SuspectList, suspects: Sequence[Suspect], note: str, file: EvidenceFile | None = None
) -> SuspectVersion:
    newest, entries = lock_list(suspect_list), [suspect.to_dict() for suspect in suspects]
    if newest and newest.entries == entries:
        raise ValidationError(_("This is the same as version %d, so no new version was made.") % newest.number)
    number = newest.number + 1 if newest else 1
    version = SuspectVersion.objects.create(
        suspect_list=suspect_list,
        number=number,
        entries=entries,
        size=len(entries),
        file=file,
        note=note,
        created_by=actor,
    )
    after = {"number": number, "size": len(entries), "sha256": file and file.sha256}
    audit.record("suspect_list.version_added", version, actor=actor, after=after, reason=note)
    return version


@transaction.atomic
def set_retired(*, actor: User, suspect_list: SuspectList, retired: bool) -> SuspectList:
    require_analyst(actor)
    audit.change(
        f"suspect_list.{'retired' if retired else 'restored'}", suspect_list, {"retired": retired}, actor=actor
    )
    return suspect_list


def export_version(*, actor: User, version: SuspectVersion) -> list[str]:
    audit.record("suspect_list.exported", version, actor=actor)
    return [write_suspects(version.suspects)]


@transaction.atomic
def load_interferents(*, actor: User, file: File | None) -> InterferentList:
    """New screenings use this list in place of the last. Without a file, they use none."""
    require_analyst(actor)
    loaded = InterferentList(name=_("No interferents"), entries=[], created_by=actor)
    if file is not None:
        interferents = read_interferents(evidence.table_bytes(file), legacy_encoding=settings.LEGACY_ENCODING)
        loaded.entries = [astuple(each) for each in interferents]
        loaded.name, loaded.file = evidence.clean_name(file.name), evidence.store(file)
    loaded.size = len(loaded.entries)
    loaded.save()
    after = {"size": loaded.size, "sha256": loaded.file and loaded.file.sha256}
    audit.record("interferents.loaded", loaded, actor=actor, after=after)
    return loaded
