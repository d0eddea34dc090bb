import { type Integer, saturate, wrap } from "./values.js";

/**
 * The widths of numbers in a component. As types they declare a variable, and as functions they
 * convert: an integer wraps, and a float is cut towards 0 and clamped.
 */
export type i8 = number;
export type u8 = number;
export type i16 = number;
export type u16 = number;
export type i32 = number;
export type u32 = number;
export type f32 = number;

type Conversion = (value: number | boolean) => number;

/** Plain JavaScript cannot tell a whole float from an integer, and takes it for an integer. */
function conversion(type: Integer): Conversion {
  return (given) => {
    const value = Number(given);
    return Number.isInteger(value) ? wrap(value, type) : saturate(value, type);
  };
}

export const i8: Conversion = conversion("i8");
export const u8: Conversion = conversion("u8");
export const i16: Conversion = conversion("i16");
export const u16: Conversion = conversion("u16");
export const i32: Conversion = conversion("i32");
export const u32: Conversion = conversion("u32");
export const f32: Conversion = (value) => Math.fround(Number(value));
