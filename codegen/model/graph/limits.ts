/** The limits on a model, whatever format it comes in. */

/** The limit for the file, for the weights that its layers use, for one tensor, and for all working memory. */
export const MAX_BYTES = 16 << 20;
export const MAX_BYTES_TEXT = `${MAX_BYTES >> 20} MiB`;

export const MAX_RANK = 8;
export const MAX_OPERATORS = 4096;
export const MAX_TENSORS = 16384;
