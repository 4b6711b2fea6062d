import { useMutation, type UseMutationOptions } from "@tanstack/react-query";
import { useCallback, useRef } from "react";
import { Attempt } from "./attempt";

interface Options<Result, Input> extends Pick<
  UseMutationOptions<Result, Error, Input>,
  "onSuccess" | "onError" | "gcTime"
> {
  mutationFn: (input: Input) => Promise<Result>;
  /** Even after a success, the same request gets the first reply again. For a dialog that has yet to close. */
  once?: boolean;
}

/** The rest of a double click would act again, or land on whatever the first click has brought up. */
function ignoreRepeatedClick(event: MouseEvent): void {
  // A key gives a click the count 0, and a new press of the pointer 1.
  if (event.detail === 1) removeEventListener("click", ignoreRepeatedClick, true);
  if (event.detail <= 1) return;
  event.preventDefault();
  event.stopImmediatePropagation();
}

/**
 * What a press sends to the server. It is sent now or fails now, a press while it is under way does nothing, and a
 * press after a lost reply repeats its `Idempotency-Key`.
 */
export function useAction<Result, Input = void>({ mutationFn, once, ...options }: Options<Result, Input>) {
  const attempt = useRef<Attempt>(undefined);
  // `isPending` changes only with the next render, which a second press can beat.
  const isUnderWay = useRef(false);

  const mutation = useMutation({
    ...options,
    // The default would keep a press while offline, and send it on reconnecting.
    networkMode: "always",
    async mutationFn(input: Input) {
      attempt.current ??= new Attempt();
      const result = await attempt.current.run(() => mutationFn(input));
      if (!once) attempt.current = undefined;
      return result;
    },
    onSettled() {
      isUnderWay.current = false;
    },
  });

  const { mutate: start, data, error, variables, isIdle, isPending, isSuccess, reset } = mutation;
  const mutate = useCallback(
    (input: Input) => {
      if (isUnderWay.current) return;
      isUnderWay.current = true;
      addEventListener("click", ignoreRepeatedClick, true);
      start(input);
    },
    [start],
  );
  return { mutate, data, error, variables, isIdle, isPending, isSuccess, reset };
}
