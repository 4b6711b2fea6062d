"""Downloads two small models and writes them as GGUF, into the folder that is given.

llama.cpp's own converter needs PyTorch, which takes longer to install than the suite takes to run.
"""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gguf
import numpy as np
from huggingface_hub import hf_hub_download
from safetensors import deserialize


def read(repository, name):
    return Path(hf_hub_download(repository, name)).read_bytes()


def tensors_of(repository):
    for name, tensor in deserialize(read(repository, "model.safetensors")):
        if tensor["dtype"] == "BF16":
            # NumPy has no such type. It is the upper half of a float32.
            values = (np.frombuffer(tensor["data"], np.uint16).astype(np.uint32) << 16).view(np.float32)
            yield name, values.reshape(tensor["shape"])
        elif tensor["dtype"] == "F32":
            yield name, np.frombuffer(tensor["data"], np.float32).reshape(tensor["shape"])


def begin(path, architecture, config):
    writer = gguf.GGUFWriter(path, gguf.MODEL_ARCH_NAMES[architecture])
    writer.add_context_length(config["max_position_embeddings"])
    writer.add_embedding_length(config["hidden_size"])
    writer.add_feed_forward_length(config["intermediate_size"])
    writer.add_block_count(config["num_hidden_layers"])
    writer.add_head_count(config["num_attention_heads"])
    return writer, gguf.get_tensor_name_map(architecture, config["num_hidden_layers"])


def add_vocabulary(writer, tokenizer, spell=str):
    vocabulary = tokenizer["model"]["vocab"]
    tokens = sorted(vocabulary, key=vocabulary.get)
    special = {token["content"] for token in tokenizer["added_tokens"]}
    writer.add_token_list([token if token in special else spell(token) for token in tokens])
    writer.add_token_types([gguf.TokenType.CONTROL if token in special else gguf.TokenType.NORMAL for token in tokens])
    return vocabulary


def finish(writer):
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()


def interleave(weights, heads):
    """The two libraries pair a head's dimensions differently for rotary positions."""
    return weights.reshape(heads, 2, -1, weights.shape[1]).swapaxes(1, 2).reshape(weights.shape)


def convert_chat(path, repository="HuggingFaceTB/SmolLM2-135M-Instruct"):
    config, tokenizer = (json.loads(read(repository, name)) for name in ("config.json", "tokenizer.json"))
    writer, names = begin(path, gguf.MODEL_ARCH.LLAMA, config)
    writer.add_head_count_kv(config["num_key_value_heads"])
    writer.add_layer_norm_rms_eps(config["rms_norm_eps"])
    writer.add_rope_freq_base(config["rope_theta"])
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("smollm")
    add_vocabulary(writer, tokenizer)
    writer.add_token_merges(
        [pair if isinstance(pair, str) else " ".join(pair) for pair in tokenizer["model"]["merges"]]
    )
    writer.add_bos_token_id(config["bos_token_id"])
    writer.add_eos_token_id(config["eos_token_id"])
    writer.add_chat_template(json.loads(read(repository, "tokenizer_config.json"))["chat_template"])
    heads = {"q_proj": config["num_attention_heads"], "k_proj": config["num_key_value_heads"]}
    for name, weights in tensors_of(repository):
        count = heads.get(name.split(".")[-2])
        arranged = interleave(weights, count) if count else weights
        stored = arranged.astype(np.float16) if arranged.ndim == 2 else arranged
        writer.add_tensor(names.get_name(name, (".weight",)), stored)
    finish(writer)


def convert_embedder(path, repository="sentence-transformers/all-MiniLM-L6-v2"):
    config, tokenizer = (json.loads(read(repository, name)) for name in ("config.json", "tokenizer.json"))
    writer, names = begin(path, gguf.MODEL_ARCH.BERT, config)
    writer.add_layer_norm_eps(config["layer_norm_eps"])
    writer.add_causal_attention(False)
    writer.add_pooling_type(gguf.PoolingType.MEAN)
    writer.add_tokenizer_model("bert")
    writer.add_token_type_count(config["type_vocab_size"])
    # WordPiece marks what continues a word, and llama.cpp what begins one.
    ids = add_vocabulary(writer, tokenizer, lambda token: token[2:] if token.startswith("##") else f"\u2581{token}")
    writer.add_bos_token_id(ids["[CLS]"])
    writer.add_sep_token_id(ids["[SEP]"])
    writer.add_unk_token_id(ids["[UNK]"])
    writer.add_pad_token_id(ids["[PAD]"])
    for name, weights in tensors_of(repository):
        if not name.startswith("pooler."):
            writer.add_tensor(names.get_name(name, (".weight", ".bias")), weights)
    finish(writer)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor() as pool:
        for work in [
            pool.submit(convert_chat, folder / "chat.gguf"),
            pool.submit(convert_embedder, folder / "embed.gguf"),
        ]:
            work.result()
