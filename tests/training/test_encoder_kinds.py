"""Each kind of encoder gives the embeddings that its own files describe, or is refused with the cause."""

import hashlib
import json
import shutil

import numpy as np
import pytest

from wsvm import EncoderError
from wsvm.model.encoders.files import recorded_files
from wsvm.model.encoders.loading import load_network
from wsvm.options import DEFAULT_LIMITS, ColumnOptions, Options
from wsvm.preparation.encoder_choice import choose_encoders
from wsvm.tables import EncoderRecord, Picture, dataset_from_arrays, given_table

pytestmark = pytest.mark.slow

TEXTS = ["very good film", "bad", "film very very bad film good"]
PIXELS = np.random.default_rng(0).integers(0, 256, (4, 32, 32, 3), np.uint8)
POOLINGS = {
    "cls": ("cls_token", lambda states: states[0]),
    "max": ("max_tokens", lambda states: states.max(0)),
    "mean": ("mean_tokens", lambda states: states.mean(0)),
    "mean_sqrt_len_tokens": ("mean_sqrt_len_tokens", lambda states: states.sum(0) / len(states) ** 0.5),
    "weightedmean": ("weightedmean_tokens", lambda states: np.average(states, 0, np.arange(len(states)) + 1)),
    "lasttoken": ("lasttoken", lambda states: states[-1]),
}
T5 = {"vocab_size": 8, "d_model": 16, "d_kv": 8, "d_ff": 16, "num_layers": 1, "num_heads": 2}
BART = {
    "vocab_size": 8,
    "d_model": 16,
    "encoder_layers": 1,
    "decoder_layers": 1,
    "encoder_ffn_dim": 8,
    "decoder_ffn_dim": 8,
}


@pytest.fixture(scope="module")
def tiny():
    """Imported late, or every process that collects the tests would load torch."""
    from tests.training import tiny_encoders

    return tiny_encoders


@pytest.fixture
def bert(tiny, tmp_path):
    return tiny.saved(tmp_path, "BertModel", tiny.tokenizer(), **tiny.TEXT)


@pytest.fixture
def processor(tiny):
    # Before 5.4, the plain name was that of the processor that needs no torchvision.
    kind = getattr(tiny.transformers, "ViTImageProcessorPil", None) or tiny.transformers.ViTImageProcessor
    return kind(size={"height": 32, "width": 32})


def records(encoder, **columns):
    roles, n_rows = ColumnOptions.parse({name: name for name in columns}), len(PIXELS)
    table = given_table({name: [*cells, *cells][:n_rows] * 3 for name, cells in columns.items()})
    dataset = dataset_from_arrays(table, [0, 1] * (3 * n_rows // 2), columns=roles)
    return choose_encoders(dataset, Options(encoder=encoder), DEFAULT_LIMITS).encoding.encoders


def embeddings(folder, texts=TEXTS):
    (record,) = records(folder, text=TEXTS)
    return load_network(record).embed(texts, None, 1)


def picture_embeddings(folder):
    (record,) = records(folder, image=list(PIXELS))
    return load_network(record).embed([Picture("", pixels) for pixels in PIXELS], record.side, 1)


def token_states(tiny, model, text, **cut):
    """[tokens, width] of the text alone, with no padding."""
    ids = tiny.tokenizer()(text, return_tensors="pt", **cut)["input_ids"]
    return model(input_ids=ids)[0][0].numpy()


def unit(vectors):
    return pytest.approx(np.array(vectors) / np.linalg.norm(vectors, axis=1, keepdims=True), abs=1e-5)


def scaled_pixels(tiny):
    return tiny.torch.from_numpy(PIXELS / np.float32(127.5) - 1).permute(0, 3, 1, 2)


def test_every_pooling_mode_is_followed_in_both_spellings(tiny, bert, tmp_path):
    states = [token_states(tiny, bert, text) for text in TEXTS]
    cases = [({"pooling_mode": mode}, [mode]) for mode in POOLINGS]
    cases += [({f"pooling_mode_{flag}": True}, [mode]) for mode, (flag, _) in POOLINGS.items()]
    cases += [({f"pooling_mode_{flag}": True for flag, _ in reversed(POOLINGS.values())}, list(POOLINGS))]
    cases += [({"pooling_mode": ["mean", "cls"], "pooling_mode_max_tokens": True}, ["mean", "cls"])]
    for settings, modes in cases:
        tiny.write_json(tmp_path / "1_Pooling/config.json", settings)
        expected = [np.concatenate([POOLINGS[mode][1](tokens) for mode in modes]) for tokens in states]
        assert embeddings(tmp_path) == unit(expected), settings


def test_the_layers_after_the_pooling_are_applied_in_order(tiny, bert, tmp_path):
    first, bias, second, skip, gain = (tiny.torch.randn(shape) for shape in ((6, 16), 6, (4, 6), (4, 6), 4))
    linear = {"activation_function": "torch.nn.modules.linear.Identity", "bias": False, "use_residual": True}
    tiny.write_modules(
        tmp_path,
        ("Pooling", {"pooling_mode": "mean"}, None),
        ("Normalize", None, None),
        ("Dense", {"in_features": 16, "out_features": 6}, {"linear.weight": first, "linear.bias": bias}),
        ("Dropout", {"dropout": 0.5}, None),
        (
            "Dense",
            {"in_features": 6, "out_features": 4} | linear,
            {"linear.weight": second, "residual.weight": skip},
        ),
        ("LayerNorm", {"dimension": 4}, {"norm.weight": gain, "norm.bias": 0 * gain}),
    )
    means = np.array([token_states(tiny, bert, text).mean(0) for text in TEXTS])
    hidden = np.tanh(means / np.linalg.norm(means, axis=1, keepdims=True) @ first.numpy().T + bias.numpy())
    output = hidden @ (second + skip).numpy().T
    assert embeddings(tmp_path) == unit((output - output.mean(1, keepdims=True)) * gain.numpy())

    (record,) = records(tmp_path, text=TEXTS)
    tiny.change_weights(tmp_path / "3_Dense", lambda name, tensor: 2 * tensor)
    with pytest.raises(EncoderError, match="has other weights"):
        recorded_files(record)


@pytest.mark.parametrize(
    ("module", "message"),
    [
        (("Pooling", {"pooling_mode": "median"}, None), "pooling mode 'median' is unknown"),
        (("Pooling", None, None), "1_Pooling, which has no config.json"),
        (("LSTM", None, None), "module LSTM is not supported"),
        (("Dense", {"in_features": 16, "out_features": 4}, None), "a pickle is never read"),
    ],
)
def test_a_module_that_cannot_be_followed_is_refused(tiny, bert, tmp_path, module, message):
    tiny.write_modules(tmp_path, module)
    with pytest.raises(EncoderError, match=message):
        embeddings(tmp_path)


@pytest.mark.parametrize(
    ("named", "is_pooled", "prompt"),
    [("other", True, "bad film "), ("other", False, "bad film "), (None, True, "very ")],
)
def test_the_prompt_goes_before_each_text(tiny, bert, tmp_path, named, is_pooled, prompt):
    prompts = {"query": "good ", "other": "bad film ", "Classification": "very "}
    tiny.write_json(
        tmp_path / "config_sentence_transformers.json", {"prompts": prompts, "default_prompt_name": named}
    )
    tiny.write_modules(tmp_path, ("Pooling", {"pooling_mode": "mean", "include_prompt": is_pooled}, None))
    texts, first = [*TEXTS, ""], 0 if is_pooled else 3
    expected = [token_states(tiny, bert, prompt + text)[first:].mean(0) for text in texts]
    assert embeddings(tmp_path, texts) == unit(expected)


def test_e5_gets_the_prompt_of_its_model_card(tiny, bert, tmp_path, tmp_path_factory):
    prompts = {"multilingual-e5-large": "query: ", "multilingual-e5-large-instruct": "", "phrase5-base": ""}
    for name, prompt in prompts.items():
        folder = shutil.copytree(tmp_path, tmp_path_factory.mktemp("named") / name)
        assert embeddings(folder) == unit([token_states(tiny, bert, prompt + text).mean(0) for text in TEXTS])


def test_the_length_and_the_case_are_those_of_sentence_transformers(tiny, bert, tmp_path):
    tiny.write_json(tmp_path / "sentence_bert_config.json", {"max_seq_length": 4, "do_lower_case": True})
    assert embeddings(tmp_path, ["Very GOOD film"]) == unit([token_states(tiny, bert, "very good").mean(0)])


def test_a_decoder_that_pads_on_the_left_is_read_at_its_last_token(tiny, tmp_path):
    model = tiny.saved(tmp_path, "GPT2Model", tiny.tokenizer(padding_side="left"), **tiny.TEXT)
    tiny.write_modules(tmp_path, ("Pooling", {"pooling_mode_lasttoken": True}, None))
    assert embeddings(tmp_path) == unit([token_states(tiny, model, text)[-1] for text in TEXTS])


@pytest.mark.parametrize(
    ("kind", "config", "most_tokens"),
    [
        ("BertModel", {"max_position_embeddings": 20}, 20),
        ("BertForMaskedLM", {}, 256),
        ("RobertaModel", {"max_position_embeddings": 20}, 18),
        ("MPNetModel", {"max_position_embeddings": 20}, 18),
        ("ConvBertModel", {"embedding_size": 16}, 256),
        ("BartModel", BART | {"max_position_embeddings": 20}, 20),
        ("T5EncoderModel", T5, 256),
        ("T5ForConditionalGeneration", T5, 256),
    ],
)
def test_a_text_is_cut_to_the_positions_and_is_the_same_in_any_batch(
    tiny, tmp_path, kind, config, most_tokens
):
    is_seq2seq = "d_model" in config
    model = tiny.saved(tmp_path, kind, tiny.tokenizer(), **config if is_seq2seq else tiny.TEXT | config)
    model, texts = model.encoder if is_seq2seq else model.base_model, [*TEXTS, "good bad film " * 100]
    expected = [
        token_states(tiny, model, text, truncation=True, max_length=most_tokens).mean(0) for text in texts
    ]
    assert embeddings(tmp_path, texts) == unit(expected)


@pytest.mark.parametrize(
    ("lost", "change"),
    [
        ("embeddings.position_embeddings.weight", lambda tensor: None),
        ("encoder.layer.0.output.dense.bias", lambda tensor: None),
        ("encoder.layer.0.attention.self.key.weight", lambda tensor: None),
        ("encoder.layer.0.intermediate.dense.weight", lambda tensor: tensor[:8]),
    ],
)
def test_weights_that_the_files_lack_are_named(tiny, bert, tmp_path, lost, change):
    tiny.change_weights(tmp_path, lambda name, tensor: change(tensor) if name == lost else tensor)
    with pytest.raises(EncoderError, match=f"weights {lost} are missing"):
        embeddings(tmp_path)


@pytest.mark.parametrize(
    ("file", "change"),
    [("config.json", {"hidden_size": "wide"}), ("tokenizer.json", {"pre_tokenizer": {"type": "Unknown"}})],
)
def test_a_damaged_file_is_the_encoders_fault(tiny, bert, tmp_path, file, change):
    tiny.write_json(tmp_path / file, json.loads((tmp_path / file).read_text()) | change)
    with pytest.raises(EncoderError, match="cannot be used"):
        embeddings(tmp_path)


def test_a_tokenizer_of_bytes_needs_no_vocabulary(tiny, tmp_path):
    tokenizer = tiny.transformers.ByT5Tokenizer()
    model = tiny.saved(tmp_path, "T5EncoderModel", tokenizer, **T5 | {"vocab_size": 384})
    means = [model(**tokenizer(text, return_tensors="pt"))[0][0].mean(0).numpy() for text in TEXTS]
    assert embeddings(tmp_path) == unit(means)


def test_a_pickle_that_the_config_names_is_not_read(tiny, bert, tmp_path):
    tiny.torch.save(bert.state_dict(), tmp_path / "adapter_model.bin")
    tiny.write_json(
        tmp_path / "config.json", bert.config.to_dict() | {"transformers_weights": "adapter_model.bin"}
    )
    with pytest.raises(EncoderError, match=r"only model\.safetensors is read"):
        embeddings(tmp_path)


def test_an_encoder_that_draws_random_numbers_is_refused(tiny, processor, tmp_path):
    tiny.saved(tmp_path, "ViTMAEModel", processor, **tiny.VISION)
    with pytest.raises(EncoderError, match="different embeddings for the same input"):
        picture_embeddings(tmp_path)


@pytest.mark.parametrize(("kind", "padding"), [("CLIPModel", True), ("SiglipModel", "max_length")])
def test_each_tower_of_a_dual_encoder_serves(tiny, processor, tmp_path, kind, padding):
    text_config = tiny.TEXT | {"max_position_embeddings": 12}
    model = tiny.saved(tmp_path, kind, tiny.tokenizer(), text_config=text_config, vision_config=tiny.VISION)
    tiny.write_json(tmp_path / "processor_config.json", {"image_processor": processor.to_dict()})
    texts = [*TEXTS, "good " * 30]
    tokens = tiny.tokenizer()(texts, padding=padding, truncation=True, max_length=12, return_tensors="pt")
    output = model(tokens["input_ids"], scaled_pixels(tiny), tokens["attention_mask"])
    assert embeddings(tmp_path, texts) == unit(output.text_embeds.numpy())
    seen = output.vision_model_output
    states = seen.last_hidden_state.numpy()
    expected = (
        np.hstack([states[:, 0], states[:, 1:].mean(1)])
        if kind == "CLIPModel"
        else seen.pooler_output.numpy()
    )
    assert picture_embeddings(tmp_path) == pytest.approx(expected, abs=1e-4)
    both = {"text": [*TEXTS, "good"], "image": list(PIXELS)}
    assert [record.side for record in records(tmp_path, **both)] == [32]
    assert [record.side for record in records([tmp_path, tmp_path], **both)] == [None, 32]


@pytest.mark.parametrize(
    ("kind", "config"),
    [
        (
            "SwinModel",
            {"embed_dim": 8, "depths": [1, 1], "num_heads": [1, 1], "window_size": 4, "image_size": 32},
        ),
        ("ConvNextModel", {"hidden_sizes": [4, 8], "depths": [1, 1], "num_stages": 2}),
        ("ResNetForImageClassification", {"embedding_size": 4, "hidden_sizes": [4, 8], "depths": [1, 1]}),
    ],
)
def test_a_network_with_no_class_token_gives_the_mean_of_its_cells(tiny, processor, tmp_path, kind, config):
    states = tiny.saved(tmp_path, kind, processor, **config).base_model(scaled_pixels(tiny))[0].numpy()
    expected = states.mean((2, 3) if states.ndim == 4 else 1)
    assert picture_embeddings(tmp_path) == pytest.approx(expected, abs=1e-4)


def test_small_pictures_are_enlarged_for_a_network_of_one_size(tiny, processor, tmp_path):
    processor.size = {"height": 224, "width": 224}
    tiny.saved(tmp_path, "SwinModel", processor, embed_dim=8, depths=[1] * 4, num_heads=[1] * 4)
    assert [record.side for record in records(tmp_path, image=list(PIXELS))] == [224]


def stored_record(folder, width, side=None):
    """As a model holds it that was trained before records had a procedure."""
    names = (
        "1_Pooling/config.json",
        "config.json",
        "model.safetensors",
        "preprocessor_config.json",
        "tokenizer.json",
        "tokenizer_config.json",
    )
    files = [(name, (folder / name).read_bytes()) for name in names if (folder / name).is_file()]
    digest = hashlib.sha256(b"".join(name.encode() + hashlib.sha256(file).digest() for name, file in files))
    return EncoderRecord(name=str(folder), revision=None, checksum=digest.hexdigest(), width=width, side=side)


def test_a_stored_model_keeps_the_embeddings_that_it_was_trained_with(tiny, bert, tmp_path):
    tiny.write_modules(tmp_path, ("Pooling", {"pooling_mode": "lasttoken"}, None))
    tiny.write_json(
        tmp_path / "config_sentence_transformers.json",
        {"prompts": {"a": "very "}, "default_prompt_name": "a"},
    )
    tiny.write_json(tmp_path / "sentence_bert_config.json", {"max_seq_length": 4})
    means = unit([token_states(tiny, bert, text).mean(0) for text in TEXTS])
    assert embeddings(tmp_path) != means
    assert load_network(stored_record(tmp_path, 16)).embed(TEXTS, None, 1) == means

    tiny.change_weights(tmp_path, lambda name, tensor: None if name.endswith("dense.bias") else tensor)
    assert load_network(stored_record(tmp_path, 16)).embed(TEXTS, None, 1) == means
    tiny.change_weights(tmp_path, lambda name, tensor: None if "position_embeddings" in name else tensor)
    with pytest.raises(EncoderError, match="are missing"):
        load_network(stored_record(tmp_path, 16))


def test_a_stored_model_of_pictures_keeps_its_embeddings_too(tiny, processor, tmp_path):
    processor.do_normalize = False
    states = tiny.saved(tmp_path, "SiglipVisionModel", processor, **tiny.VISION)(scaled_pixels(tiny))[
        0
    ].numpy()
    stored = load_network(stored_record(tmp_path, 32, 32)).embed([Picture("", one) for one in PIXELS], 32, 1)
    assert stored == pytest.approx(np.hstack([states[:, 0], states[:, 1:].mean(1)]), abs=1e-4)
