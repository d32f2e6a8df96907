"""Fill an empty home with a large simulated laboratory, quickly. Django must be set up before this is imported.

Half of the samples are one large import. The others are casework: small cases of twenty officers and analysts, each
sample with a run, its job and its events. The runs' files are placeholders, and every profile is an imported one.
Scores are real, but each profile is searched only within a random block, which stores as many scores as a whole search.
"""

import hashlib
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.utils import timezone

from benchmarks.database_scale import PER_BATCH, TARGETS, profiles
from casework.database.copying import copy_rows, insert_many
from casework.database.queries import query
from casework.files import evidence
from casework.models import AnalysisRequest, Case, EvidenceFile, Job, Run, Sample, Seizure, Sequence
from casework.services import accounts, audit
from casework.services.requests import make_request
from chemometrics.tables import write_targets
from intelligence.models import Batch
from intelligence.services.upkeep import catch_up
from profiling.index import MOST_LINKS, NEAREST
from profiling.models import LinkScore, Notice, ProfileImport, Search
from profiling.services.methods import create_method
from profiling.services.profiles import admit, new_profile
from profiling.services.scoring import active_scoring

USERS, BLOCK, UNREAD, OPEN_REQUESTS = 20, 2000, 30, 200
SAMPLES_IN_SEIZURE, SEIZURES_IN_CASE, RUNS_IN_SEQUENCE = 2, 3, 40
DRUGS = ("Heroin", "Amphetamine", "Cocaine", "MDMA", "Methamphetamine")
PLACES = ("Harbour", "Airport", "Parcel centre", "Railway station", "Border crossing", "Warehouse", "Market", "Prison")
FORMS = ("White powder", "Brown powder", "Yellow paste", "Blue tablets", "Crystals")


def fill(count):
    rng = np.random.default_rng(0)
    with transaction.atomic():
        roles = ["analyst" if number % 4 == 0 else "officer" for number in range(USERS)]
        password = accounts.random_password()
        users = [
            accounts.create_user(actor=None, username=f"{role}-{number}", roles=[role], password=password)
            for number, role in enumerate(roles)
        ]
        targets = ContentFile(write_targets(TARGETS).encode())
        version = create_method(actor=users[0], name="Simulated", targets=targets, publish=True).current
        casework = _casework(count // 2, users, rng)
        samples = [*_import(count - len(casework), users[0]), *casework]
        _runs(casework, version.method_id)
        order = rng.permutation(count)
        areas = profiles(count, seed=0)
        table = ProfileImport(version=version, file_name="simulated.csv", confirmed=True, created_by=users[0])
        table.file = evidence.store(ContentFile(b"simulated"))
        table.save()
        origin = {"imported_from": table, "file_sha256": table.file.sha256}
        made = [
            new_profile(version, areas[row], sample=sample, **origin)
            for row, sample in zip(order, samples, strict=True)
        ]
        admit(made)
        by_row = [made[place] for place in np.argsort(order)]
        _notices(_scores(by_row, areas, active_scoring(version)), {sample.pk for sample in casework})
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")


def _samples(seizures, references, descriptions):
    samples = [
        Sample(seizure=seizure, reference=reference, match_key=Sample.key_of(reference), description=description)
        for seizure, reference, description in zip(seizures, references, descriptions, strict=False)
    ]
    insert_many(samples)
    return samples


def _cases(cases):
    insert_many(cases)
    insert_many([Case.team.through(case_id=case.pk, user_id=case.owner_id) for case in cases])


def _import(count, user):
    case = Case(reference="Imported-1", title="Simulated profiles", owner=user, simulated=True)
    _cases([case])
    references = [f"OLD{number:06}" for number in range(count)]
    seizures = [Seizure(case=case, reference=reference, registered_by=user) for reference in references]
    insert_many(seizures)
    return _samples(seizures, references, [""] * count)


def _casework(count, users, rng):
    cases = [
        Case(
            reference=f"SIM-{2015 + number % 10}-{number:05}",
            title=f"Simulated case, {rng.choice(PLACES).lower()}",
            owner=users[number % USERS],
            restricted=rng.random() < 0.03,
            simulated=True,
        )
        for number in range(-(-count // (SAMPLES_IN_SEIZURE * SEIZURES_IN_CASE)))
    ]
    _cases(cases)
    seizures = [
        Seizure(
            case=case,
            reference=f"Z{case.pk * SEIZURES_IN_CASE + number}",
            seized_on=date(2015, 1, 1) + timedelta(days=int(rng.integers(3650))),
            place=PLACES[rng.integers(len(PLACES))],
            agency="Customs" if number else "Police",
            suspected_drug=DRUGS[rng.integers(len(DRUGS))],
            seal=f"B{rng.integers(10**8):08}",
            registered_by=case.owner,
        )
        for case in cases
        for number in range(SEIZURES_IN_CASE)
    ]
    insert_many(seizures)
    holders = [seizure for seizure in seizures for _ in range(SAMPLES_IN_SEIZURE)]
    return _samples(holders, [f"LAB-{number:06}" for number in range(count)], rng.choice(FORMS, count).tolist())


def _runs(samples, method):
    files = []
    for sample in samples:
        content = f"A placeholder for the simulated run of {sample}".encode()
        files.append(EvidenceFile(sha256=hashlib.sha256(content).hexdigest(), size=len(content)))
        path = Path(default_storage.path(files[-1].storage_name))
        path.parent.mkdir(mode=0o700, exist_ok=True)
        path.write_bytes(content)
    sequences = [Sequence(name=f"Simulated {number}") for number in range(len(samples) // RUNS_IN_SEQUENCE + 1)]
    jobs = [
        Job(
            kind="casework.process_run", title=str(sample), state="done", case=sample.case, created_by=sample.case.owner
        )
        for sample in samples
    ]
    for records in (files, sequences, jobs):
        insert_many(records)
    runs = [
        Run(
            sample=sample,
            sequence=sequences[number // RUNS_IN_SEQUENCE],
            file=file,
            file_name=f"{sample}.cdf",
            options={"method": method},
            uploaded_by=job.created_by,
            job=job,
            scans=5000,
            data_sha256=file.sha256,
        )
        for number, (sample, file, job) in enumerate(zip(samples, files, jobs, strict=True))
    ]
    insert_many(runs)
    insert_many([audit.event("run.uploaded", run, actor=run.uploaded_by, case=run.case) for run in runs])


def _scores(made, areas, scoring):
    """Store the scores, and give the pairs of samples that are linked. A block holds whole batches."""
    assert BLOCK % PER_BATCH == 0
    rows, ids = scoring.scorer.embed(scoring.version.features_of(areas)), np.array([profile.pk for profile in made])
    found, searches = [], []
    for start in range(0, len(made), BLOCK):
        block = rows[start : start + BLOCK]
        own = [np.array([place]) for place in range(len(block))]
        for place, hits in enumerate(scoring.scorer.search(block, block, nearest=NEAREST, cap=MOST_LINKS, exclude=own)):
            counts = {"searched": hits.searched, "over_threshold": hits.over_threshold}
            searches.append(Search(profile_id=made[start + place].pk, scoring=scoring, **counts))
            others = ids[start + hits.indices]
            mine = ids[start + place]
            found.append((np.minimum(mine, others) << 32 | np.maximum(mine, others), hits.scores, hits.linked))
    insert_many(searches)
    keys, scores, linked = map(np.concatenate, zip(*found, strict=True))
    keys, kept = np.unique(keys, return_index=True)
    first, second, linked = keys >> 32, keys & 0xFFFFFFFF, linked[kept]
    columns = [np.arange(1, len(keys) + 1), first, second, np.full(len(keys), scoring.pk), scores[kept], linked]
    for start in range(0, len(keys), 200_000):
        copy_rows(LinkScore, zip(*(column[start : start + 200_000].tolist() for column in columns), strict=True))
    with connection.cursor() as cursor:
        cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [LinkScore._meta.db_table, len(keys)])
    samples = {profile.pk: profile.sample for profile in made}
    return [(samples[one], samples[other]) for one, other in zip(first[linked], second[linked], strict=True)]


def _notices(pairs, in_casework):
    """Everybody has read all but their newest notices, except one officer, who has read none."""
    notices = [
        Notice(user=other.case.owner, sample=other, other_sample=one) for one, other in pairs if other.pk in in_casework
    ]
    for notice in notices[: -UNREAD * USERS]:
        if notice.user.username != "officer-1":
            notice.read_at = timezone.now()
    insert_many(notices)


def fill_batches():
    """The grouping takes one turn. The samples that it has not reached get the batch of their lowest linked sample."""
    if not Batch.objects.exists():
        catch_up(patience_s=0)
    with transaction.atomic():
        query(
            """CREATE TEMPORARY TABLE placed ON COMMIT DROP AS
            SELECT sample, method_id, 10000000 + least(sample, min(partner)) AS batch, array_agg(partner) AS partners
            FROM profiling_linkscore JOIN profiling_profile AS a ON a.id = first_id
            JOIN profiling_profile AS b ON b.id = second_id
            CROSS JOIN LATERAL (VALUES (a.sample_id, b.sample_id), (b.sample_id, a.sample_id)) AS e (sample, partner)
            JOIN intelligence_pending AS waiting ON waiting.sample_id = sample WHERE linked GROUP BY sample, method_id;
            DELETE FROM intelligence_membership USING placed WHERE sample_id = sample;
            INSERT INTO intelligence_batch (id, method_id) SELECT DISTINCT batch, method_id FROM placed;
            INSERT INTO intelligence_membership (batch_id, sample_id, method_id, state, confirmed, partners)
            SELECT batch, sample, method_id, 'member', false, partners FROM placed;
            INSERT INTO intelligence_change (batch_id, sample_id, joined, cause, rescored, partners, at)
            SELECT batch, sample, true, 'fit', false, partners, now() FROM placed;
            DELETE FROM intelligence_pending"""
        )
    query("ANALYZE intelligence_batch, intelligence_membership, intelligence_change")


def fill_requests():
    """An open request on each of the newest seizures of casework."""
    if not AnalysisRequest.objects.exists():
        for seizure in Seizure.objects.exclude(case__reference__startswith="Imported")[:OPEN_REQUESTS]:
            make_request(actor=seizure.case.owner, seizure=seizure, question="What is it, and is it linked?")
