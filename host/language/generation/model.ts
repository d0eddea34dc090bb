/** A local language model: create, load, generate, dispose. */
import { z } from "zod";
import { messageOf } from "../../errors.js";
import { Queue } from "../queue.js";
import { Engine } from "./engine.js";
import { LanguageModelError } from "./errors.js";
import {
  type CheckedRequest,
  configured,
  type GenerateRequest,
  type Generation,
  type GenerationEvent,
  generateRequest,
  type LanguageModelOptions,
  modelOptions,
} from "./options.js";
import { schemaGrammar } from "./schema-grammar.js";

/** Any schema of zod 4. With `z.ZodType` here, tsc takes minutes in an app that has its own copy of zod. */
interface SchemaOf<Value> {
  readonly _zod: { readonly output: Value };
}

async function parsed(text: string, schema: z.ZodType): Promise<unknown> {
  const result = await schema.safeParseAsync(JSON.parse(text));
  if (result.success) return result.data;
  const message = `The schema refuses the model's answer, ${text}\n${z.prettifyError(result.error)}`;
  throw new LanguageModelError("bad-output", message, { cause: result.error });
}

export class LanguageModel {
  readonly #options: Parameters<typeof Engine.load>[0];
  readonly #queue = new Queue();
  #engine: Engine | undefined;
  #isDisposed = false;

  /** Checks the options, and reads nothing yet. */
  constructor(options: LanguageModelOptions) {
    const { contextSize, gpu } = configured(modelOptions, options, "LanguageModel");
    this.#options = { ...options, contextSize, gpu };
  }

  /** Downloads the model if it has to. Without this, the first `generate` loads it. */
  async load(): Promise<void> {
    this.#refuseIfDisposed();
    await this.#queue.run(async () => this.#isDisposed || this.#loaded());
  }

  /** Calls wait for those before them, and remember nothing of them. */
  generate<Value>(
    request: GenerateRequest & { readonly schema: SchemaOf<Value>; readonly grammar?: undefined },
  ): Promise<Generation<Value>>;
  generate(request: GenerateRequest): Promise<Generation>;
  async generate(request: GenerateRequest): Promise<Generation<unknown>> {
    this.#refuseIfDisposed();
    const checked = configured(generateRequest, request, "generate");
    const grammar = checked.schema ? schemaGrammar(checked.schema) : checked.grammar;
    return this.#queue.run(() => this.#generate({ ...checked, grammar }, request.onEvent));
  }

  /** Cancels the calls that run or wait, and frees the model. It is safe at any time, and twice. */
  dispose(): Promise<void> {
    this.#isDisposed = true;
    return this.#queue.run(async () => {
      await this.#engine?.dispose();
      this.#engine = undefined;
    });
  }

  #refuseIfDisposed(): void {
    if (this.#isDisposed) throw new LanguageModelError("wrong-state", "The model has been disposed of.");
  }

  async #loaded(): Promise<Engine> {
    this.#engine ??= await Engine.load(this.#options);
    return this.#engine;
  }

  async #generate(
    request: CheckedRequest,
    onEvent: GenerateRequest["onEvent"],
  ): Promise<Generation<unknown>> {
    const unstarted = { status: "cancelled", text: "", tokens: 0 } as const;
    let [text, isStopped] = ["", false];
    let handlerFailure: { readonly error: unknown } | undefined;
    const isCancelled = (): boolean => isStopped || this.#isDisposed || request.signal?.aborted === true;
    const emit = (event: GenerationEvent): void => {
      try {
        if (onEvent?.(event) === "stop") isStopped = true;
      } catch (error) {
        handlerFailure = { error };
        throw error;
      }
    };
    const onText = (more: string): void => {
      text += more;
      emit({ type: "slm-partial", text: more });
    };

    if (isCancelled()) return unstarted;
    const engine = await this.#loaded();
    const grammar = request.grammar === undefined ? undefined : await engine.grammar(request.grammar);
    const prompt = engine.tokenize(request);
    emit({ type: "slm-start" });
    const { status, tokens } = isCancelled()
      ? unstarted
      : await engine.generate(prompt, grammar, request, { onText, isCancelled }).catch((error: unknown) => {
          if (handlerFailure) throw handlerFailure.error;
          throw new LanguageModelError("failed", `llama.cpp failed: ${messageOf(error)}`, { cause: error });
        });
    emit({ type: "slm-result", text, status });
    if (status !== "ok") return { status, text, tokens };
    return { status, text, tokens, value: request.schema ? await parsed(text, request.schema) : text };
  }
}
