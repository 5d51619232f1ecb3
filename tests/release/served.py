"""What a service answers from its database, asked in the same way to record it and to check it."""

import base64

from prometheus_client.parser import text_string_to_metric_families

from tests.contents import PICTURE_ENCODER, TEXT_ENCODER

ALLOWED_ENCODERS = {"WSVM_ENCODERS": f"{TEXT_ENCODER},{PICTURE_ENCODER}"}


def predict(client, model, records, **fields):
    """Records that are texts are PNG files in base64."""
    fields["model"] = model
    if isinstance(records[0], str):
        files = [("file", (f"{at}.png", base64.b64decode(each))) for at, each in enumerate(records)]
        return client.post("/predict", files=files, data=fields).raise_for_status().json()
    return client.post("/predict", json=fields | {"records": records}).raise_for_status().json()


def submit(client, name, job, **request):
    body = {"name": name, "records": job["records"], "y": job["y"], **job["options"], **job.get("arrays", {})}
    return client.post("/models", json=body, **request).raise_for_status().json()


def counted(client):
    """The metrics that come from the stored counts of predictions, by name and labels."""
    return {
        f"{sample.name} {sorted(sample.labels.items())}": sample.value
        for family in text_string_to_metric_families(client.get("/metrics").text)
        for sample in family.samples
        if "model" in sample.labels
    }
