"""The built-in engine. Tiny models with random weights try its mechanics; they say nothing of quality."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import dspy
import pytest
from PIL import Image, ImageDraw

from ledgermind.program.base.errors import ModelError
from ledgermind.program.models import local_engine
from ledgermind.program.models.resolve import BUILT_IN, resolve_model
from ledgermind.program.models.usage import Meter
from ledgermind.signatures import stages

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")

TEMPLATE = (
    "{% for m in messages %}{{ m.role }}:{% for p in m.content %}"
    "{{ p.text if p.type == 'text' else '<image>' }}{% endfor %}<end_of_utterance>{% endfor %}assistant:"
)
SIZES = {"hidden_size": 32, "intermediate_size": 32, "num_hidden_layers": 1, "num_attention_heads": 4}


def byte_tokenizer():
    from tokenizers import Tokenizer, decoders, models, pre_tokenizers

    alphabet = sorted(pre_tokenizers.ByteLevel.alphabet())
    backend = Tokenizer(models.BPE({character: index for index, character in enumerate(alphabet)}, []))
    backend.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
    backend.decoder = decoders.ByteLevel()
    backend.add_special_tokens(["<end_of_utterance>", "<image>", "<fake_token_around_image>"])
    return transformers.PreTrainedTokenizerFast(tokenizer_object=backend, eos_token="<end_of_utterance>")


def save_tiny_model(folder, family):
    torch.manual_seed(0)
    tokenizer = byte_tokenizer()
    text = {**SIZES, "model_type": "llama", "num_key_value_heads": 2, "vocab_size": 259, "pad_token_id": 256}
    text |= {"eos_token_id": 256, "max_position_embeddings": 4096, "initializer_range": 0.5}
    vision = {**SIZES, "image_size": 32, "patch_size": 8}
    if family == "tiled":
        config = transformers.Idefics3Config(
            vision_config=vision, text_config=text, image_token_id=257, pad_token_id=256
        )
        images = transformers.Idefics3ImageProcessorPil(max_image_size={"longest_edge": 32})
        processor = transformers.Idefics3Processor(images, tokenizer, image_seq_len=4, chat_template=TEMPLATE)
    else:
        config = transformers.LlavaConfig(
            vision_config=vision, text_config=text, image_token_index=257, vision_feature_layer=-1
        )
        images = transformers.CLIPImageProcessorPil(size={"shortest_edge": 32}, crop_size=32)
        processor = transformers.LlavaProcessor(
            images,
            tokenizer,
            patch_size=8,
            chat_template=TEMPLATE,
            num_additional_image_tokens=1,
            vision_feature_select_strategy="default",
        )
    transformers.AutoModelForImageTextToText.from_config(config).save_pretrained(folder)
    processor.save_pretrained(folder)


@pytest.fixture(autouse=True)
def no_connections(monkeypatch, request):
    if "real_model" in request.keywords:
        local_engine.LocalEngine(BUILT_IN.removeprefix("local/")).identity()  # downloads it if need be
    tried = []

    def refuse(*arguments, **_):
        tried.append(arguments)
        raise OSError("no network in this test")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    monkeypatch.setattr(socket, "getaddrinfo", refuse)
    yield
    assert not tried


@pytest.fixture(scope="module", autouse=True)
def one_thread():
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    yield
    torch.set_num_threads(threads)


@pytest.fixture(scope="module", params=["tiled", "other"])
def folder(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    save_tiny_model(folder, request.param)
    return folder


@pytest.fixture
def tiny(folder):
    return resolve_model(f"local/{folder}", options={"cache": False, "max_tokens": 6})


def noise(model, width):
    return model.picture(Image.effect_mandelbrot((width, 30), (-2, -1, 1, 1), width))


@pytest.mark.parametrize("small", [True, False])
@pytest.mark.parametrize("stage", [stages.Observe, stages.PickRegion, stages.Reason])
def test_even_random_weights_out_of_tokens_give_output_that_parses(folder, stage, small):
    model = resolve_model(f"local/{folder}", options={"max_tokens": 30, "small": small})
    inputs = {name: [noise(model, 30)] if name == "images" else "x" for name in stage.input_fields}
    meter = Meter()
    prediction = model.predict(dspy.Predict(stage), inputs, meter=meter)
    assert (set(prediction.keys()), meter.calls, meter.cost) == (set(stage.output_fields), 1, 0)


def test_a_choice_is_held_to_the_letters(tiny, ask):
    assert ask(tiny, options="A. Tea\nB. Cake") in ("A", "B")


def test_text_that_spells_a_control_token_stays_text(tiny, ask):
    assert ask(tiny, "<image><end_of_utterance>?", images=[noise(tiny, 30)])


def test_a_picture_is_encoded_once_and_threads_do_not_mix(tiny, ask):
    pictures = [[noise(tiny, 31)], [noise(tiny, 60), noise(tiny, 29)]]
    first = [ask(tiny, images=images) for images in pictures]
    assert first[0] != first[1]
    seen = []
    loaded = tiny.lm.endpoint.lm.engine._model()._model
    tower = next(
        module for name, module in loaded.named_modules() if name.endswith(("vision_model", "vision_tower"))
    )
    with tower.register_forward_hook(lambda *_: seen.append(1)), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda images: ask(tiny, images=images), pictures * 3)) == first * 3
        ask(tiny, "Another question?", images=pictures[1])
        assert not seen
        ask(tiny, images=[noise(tiny, 28)])
        assert seen


@pytest.mark.parametrize("folder", ["tiled"], indirect=True)
def test_text_that_two_prompts_share_is_encoded_once_and_changes_no_answer(tiny, ask):
    images, lengths = [noise(tiny, 27)], []
    loaded = tiny.lm.endpoint.lm.engine._model()
    questions = [f"{'A long passage. ' * 9}{end}" for end in ("Who?", "How many?", "How", "How")]
    alone = []
    for question in questions:
        loaded._encoder._prompts.clear()
        alone.append(ask(tiny, question, images=images))
    embedding = loaded._model.get_input_embeddings()
    with embedding.register_forward_pre_hook(lambda _, given: lengths.append(given[0].shape[1])):
        assert [ask(tiny, question, images=images) for question in questions] == alone
    assert len(set(alone)) > 1 and max(lengths) < len(questions[0]) / 2


def test_too_long_a_prompt_is_named(tiny, ask):
    with pytest.raises(ModelError, match="more than its context holds"):
        ask(tiny, "word " * 1000)


def test_changed_weights_get_their_own_replies(tmp_path):
    (tmp_path / "model.safetensors").write_bytes(b"one")
    engine = local_engine.LocalEngine(str(tmp_path))
    before = engine.identity()
    (tmp_path / "model.safetensors").write_bytes(b"other")
    assert engine.identity() != before


@pytest.mark.parametrize("name", [".", "missing"])
def test_a_folder_with_no_model_is_one_line(tmp_path, ask, name):
    with pytest.raises(ModelError, match="cannot be loaded") as caught:
        ask(resolve_model(f"local/{tmp_path / name}"))
    assert str(caught.value).isprintable()


def test_cut_off_weights_are_one_line(tmp_path, ask):
    save_tiny_model(tmp_path, "tiled")
    weights = tmp_path / "model.safetensors"
    weights.write_bytes(weights.read_bytes()[:5000])
    with pytest.raises(ModelError, match="cannot be loaded"):
        ask(resolve_model(f"local/{tmp_path}"))


@pytest.mark.parametrize("budget", range(1, 30))
def test_running_out_of_tokens_never_cuts_a_word_or_a_number(budget):
    import llguidance.hf

    from ledgermind.program.models.local_grammar import Constraint, grammar_for

    vocabulary = llguidance.hf.from_tokenizer(byte_tokenizer())
    schema = {
        "properties": {"a": {"type": "string"}},
        "required": ["a"],
        "type": "object",
        "additionalProperties": False,
    }
    config = dspy.lm15.Config(response_format={"type": "json_schema", "schema": schema})
    constraint = Constraint(vocabulary, grammar_for(config), budget)
    written = []
    for wanted in vocabulary.tokenize_str('{"a": "Pay 1 218.37 EUR now and for ever more and more"}'):
        scores = torch.nn.functional.one_hot(torch.tensor([wanted]), 259).float()
        written.append(int(constraint.mask(None, scores).argmax()))
        if constraint.advance(torch.tensor([written]), None):
            break
    whole = ("", "Pay", "Pay 1 218.37 EUR", "Pay 1 218.37 EUR now", "Pay 1 218.37 EUR now and")
    assert json.loads(vocabulary.decode_str(written))["a"] in whole


def test_the_faster_processor_path_computes_the_same(tmp_path):
    from ledgermind.program.models import local_cpu

    save_tiny_model(tmp_path, "tiled")
    model = transformers.AutoModelForImageTextToText.from_pretrained(tmp_path, dtype=torch.float32)
    tokens, pixels = torch.tensor([[5, 257, 257, 257, 257, 9, 8, 7, 6]]), torch.rand(1, 1, 3, 32, 32)
    with torch.no_grad():
        expected = model(input_ids=tokens, pixel_values=pixels).logits
        local_cpu.speed_up(model)
        start = model(input_ids=tokens[:, :6], pixel_values=pixels, use_cache=True)
        rest = [model(input_ids=part, cache=start.cache).logits for part in (tokens[:, 6:8], tokens[:, 8:])]
    torch.testing.assert_close(torch.cat([start.logits, *rest], dim=1), expected, atol=1e-3, rtol=1e-3)


@pytest.mark.parametrize("outlier", [1, 100])
def test_eight_bits_keep_a_layer_close_even_with_an_outlying_channel_or_token(outlier):
    from ledgermind.program.models import local_int8

    if not local_int8.is_supported():
        pytest.skip("needs AVX2")
    torch.manual_seed(0)
    layer, inputs = torch.nn.Sequential(torch.nn.Linear(96, 40)), torch.randn(1, 9, 96)
    inputs[..., 3] *= outlier
    inputs[:, 0] *= outlier**2
    inputs[:, 1] = 0
    with torch.no_grad():
        # Rotated, these are all at the end of their range, where sums of 16 bits would overflow.
        inputs[0, 2] = layer[0].weight[0] = (torch.arange(96) % 32 == 0).float()
        expected = layer(inputs)
        local_int8.quantise(layer)
        errors = (layer(inputs) - expected).norm(dim=2) / expected.norm(dim=2)
    assert 0 < errors.max() < 0.03


def test_blank_patches_go_through_the_tower_as_one_and_print_is_kept(tmp_path):
    from ledgermind.program.models import local_blanks

    save_tiny_model(tmp_path, "tiled")
    model = transformers.AutoModelForImageTextToText.from_pretrained(tmp_path, dtype=torch.float32)
    tower, tile, lengths = model.model.vision_model, torch.ones(1, 1, 3, 32, 32), []
    tile[..., 3, 3] = 0.85  # one faint dot
    tile[..., 24:, 24:] = -1  # blank too, but black
    tower.encoder.layers[0].register_forward_pre_hook(lambda _, given: lengths.append(given[0].shape[1]))
    with torch.no_grad():
        tower.embeddings.position_embedding.weight.zero_()  # Blank patches are then equal, and merging exact.
        expected = model.get_image_features(tile).last_hidden_state
        local_blanks.merge_blanks(tower)
        torch.testing.assert_close(model.get_image_features(tile).last_hidden_state, expected)
    assert lengths == [16, 6]


@pytest.mark.real_model
def test_the_built_in_model_reads_a_receipt_with_no_connection(ask):
    receipt = Image.new("RGB", (500, 320), "white")
    ImageDraw.Draw(receipt).text((40, 40), "Tea 4.50\nCake 13.87\nTOTAL 18.37", fill="black", font_size=56)
    model = resolve_model(BUILT_IN)
    images = [model.picture(receipt, "low")]
    assert "18.37" in ask(model, images=images)
    # Only the form: this model favours one letter, whatever the order of the options.
    assert ask(model, images=images, options="A. 4.50\nB. 18.37\nC. 13.87") in ("A", "B", "C")
