// Gets the real programs that tests run Ambit against. One that is on PATH is used as it is.
import { spawnSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import path from "node:path";
import { installPython, inVenv, root, unlessDone } from "./steps.js";

const CACHE = "node_modules/.cache";
const CONDA = path.join(root, CACHE, "conda");
export const MODELS = path.join(root, CACHE, "gguf");

/** @type {(program: string, ...others: string[]) => string | undefined} */
function find(program, ...others) {
  const folders = [...(process.env.PATH ?? "").split(path.delimiter), "/usr/sbin", ...others];
  return folders.map((folder) => path.join(folder, program)).find((file) => existsSync(file));
}

/** @type {(advice: string) => never} */
function giveUp(advice) {
  console.error(advice);
  process.exit(1);
}

/** @type {(program: string) => string | undefined} */
export const findProgram = (program) =>
  find(program, path.join(CONDA, "bin"), ...["usr/sbin", "usr/bin"].map((bin) => path.join(root, CACHE, program, bin)));

/**
 * Unpacks the system's package in place of installing it, which would take root and start a service.
 * @param {string} program
 * @param {string} [name] Its package.
 */
export function installFromApt(program, name = program) {
  if (findProgram(program)) return;
  const folder = `${CACHE}/${program}`;
  const refresh = process.getuid?.() === 0 ? "apt-get update -qq; " : "";
  const unpack = `mkdir -p ${folder} && cd ${folder} && apt-get download -qq ${name} && dpkg-deb -x ${name}_*.deb .`;
  spawnSync(refresh + unpack, { cwd: root, shell: true, stdio: "inherit" });
  if (!findProgram(program)) giveUp(`Install ${program}, and put it on PATH.`);
}

/** Where there is a choice, the build of llama.cpp for a CPU saves gigabytes. */
const CONDA_PACKAGES = {
  "llama-server": process.platform === "linux" ? "llama.cpp=*=cpu*" : "llama.cpp",
  weed: "seaweedfs",
};

export function installFromConda() {
  const missing = () => Object.keys(CONDA_PACKAGES).filter((program) => !findProgram(program));
  if (missing().length === 0) return;
  const conda = find("micromamba") ?? find("mamba") ?? find("conda");
  if (conda) {
    rmSync(CONDA, { recursive: true, force: true });
    const create = ["create", "--quiet", "--yes", "--prefix", CONDA, "--override-channels", "--channel", "conda-forge"];
    const { status } = spawnSync(conda, [...create, ...Object.values(CONDA_PACKAGES)], { stdio: "inherit" });
    if (status !== 0) rmSync(CONDA, { recursive: true, force: true });
  }
  if (missing().length > 0)
    giveUp(
      "Put llama.cpp's llama-server and SeaweedFS's weed on PATH, or install micromamba, which gets them from conda-forge.",
    );
}

export function installModels() {
  const [folder, converter] = ["interop/gguf", "interop/gguf/convert.py"];
  unlessDone(`${CACHE}/gguf/.ambit-stamp`, [converter, `${folder}/requirements.txt`], () => {
    installPython(folder);
    const env = { ...process.env, HF_HUB_DISABLE_TELEMETRY: "1", HF_HUB_DISABLE_PROGRESS_BARS: "1" };
    if (spawnSync(inVenv(folder), [converter, MODELS], { cwd: root, stdio: "inherit", env }).status !== 0)
      giveUp(
        `Could not get the models that ${converter} names. This needs access to Hugging Face, or HF_ENDPOINT set to a mirror.`,
      );
  });
}
